// Runs inside the emulated machine: uses the capture interface, and prints what it saw as JSON.
import { closeSync, constants, openSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openCapture } from '../../lib/source/capture.js';

async function nextFrame(capture, wanted = (_frame) => true) {
  for await (const record of capture) if ('sequence' in record && wanted(record)) return record;
}

const servicesOf = ({ lines }) => [...new Set(lines.map(({ service }) => service))];

async function card() {
  const fd = openSync('/dev/vbi1', constants.O_RDWR | constants.O_NONBLOCK);
  const capture = await openCapture(fd, { services: ['teletext'] });
  const { parameters } = capture;
  const first = await nextFrame(capture);
  const granted = await capture.setServices(['wss', 'vps']);
  const refusal = await capture.setServices(['caption']).catch(({ message }) => message);
  await sleep(500);
  await capture.flush();
  const flushed = await nextFrame(capture);
  await capture.close();
  // It is still ours, and the device is free again.
  closeSync(fd);
  await (await openCapture('/dev/vbi1')).close();
  const services = [first, flushed].map(servicesOf);
  return { parameters, granted, refusal, services, flags: flushed.flags, ended: capture.ended };
}

async function adapter() {
  const capture = await openCapture('/dev/dvb/adapter0', { pid: 0x300 });
  const timedOut = (await capture.read(0.2)) === undefined && !capture.ended;
  const stream = readFileSync('two.ts');
  const pids = [];
  for (const pid of [0x300, 0x301]) {
    await capture.setPid(pid);
    writeFileSync('/dev/dvb/adapter0/dvr0', stream);
    const { flags } = await nextFrame(capture, () => capture.parameters.pid === pid);
    pids.push([capture.parameters.pid, flags]);
    await capture.flush();
  }
  await capture.close();
  return { timedOut, pids };
}

console.log(JSON.stringify(await { card, adapter }[process.argv[2]]()));
