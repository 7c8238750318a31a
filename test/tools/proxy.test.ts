import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { crc32 } from '../../lib/coding/crc.js';
import { START_CHECK_AT, START_VERSION_AT } from '../../lib/record/framing.js';
import { createRecordReader } from '../../lib/record/reader.js';
import { FrameFlag } from '../../lib/record/types.js';
import { openCapture } from '../../lib/source/capture.js';
import { Backlog, MAX_BACKLOG_BYTES } from '../../lib/source/device/backlog.js';
import { encodeJson, MAX_CLIENTS } from '../../lib/source/proxy/protocol.js';
import { createRing } from '../../lib/source/proxy/ring.js';
import { listen } from '../support/report.js';
import { ROOT, scratch, sh, start } from '../support/tools.js';

const cwd = scratch();
const env = { VBI_PROXY_DIR: join(cwd, 'sockets') };
const at = (name: string) => join(cwd, name);
const FRAME_BYTES = 65536;
const dump = readFileSync(join(ROOT, 'samples/magazine.vbi'));
const frameOfDump = (index: number) =>
  dump.subarray((index * FRAME_BYTES) % dump.length).subarray(0, FRAME_BYTES);

async function until(condition: () => unknown) {
  while (!(await condition())) await sleep(20);
}

function launch(t, command: string) {
  const child = start(`exec ${command}`, { cwd, env });
  const run = { child, stderr: '', status: once(child, 'close').then(([status]) => status) };
  child.stderr.on('data', (text) => (run.stderr += text));
  t.teardown(() => child.kill('SIGKILL'));
  return run;
}

async function launchProxy(t, words: string) {
  const proxy = launch(t, `vbi-proxy ${words}`);
  await until(() => proxy.stderr.includes('\n'));
  return proxy;
}

/** Each frame as its number and a text that stands for all of it. */
function framesIn(name: string) {
  const frames = new Map();
  for (const { samples, ...record } of createRecordReader().push(readFileSync(at(name)))) {
    if (!('sequence' in record)) continue;
    const whole = samples && frameOfDump(record.sequence).equals(samples);
    frames.set(record.sequence, JSON.stringify({ ...record, whole }));
  }
  return frames;
}

t.test(
  'eight clients get identical records while a ninth stalls and a tenth is killed',
  async (t) => {
    sh('mkfifo card', { cwd });
    const proxy = await launchProxy(t, 'card --io read --standard 625');
    const card = await open(at('card'), 'w');
    let sent = 0;
    // Without the counter in its last four bytes, a frame of the dump can be sent again and again.
    for (let end = FRAME_BYTES; end <= dump.length; end += FRAME_BYTES) dump.fill(60, end - 4, end);
    const send = () => card.writeFile(frameOfDump(sent++));

    const names = Array.from({ length: 10 }, (_, index) => `${index}.vbr`);
    const flags = (index: number) => (index < 6 ? '--sliced' : '');
    const clients = names.map((name, index) => launch(t, `vbi-read card ${flags(index)} >${name}`));
    const size = (name: string) => (existsSync(at(name)) ? statSync(at(name)).size : 0);
    await until(async () => (await send(), names.every(size)));
    const first = sent;
    clients[8].child.kill('SIGSTOP');
    // More than a backlog holds, but no faster than the slowest raw client reads.
    for (let round = 0; round < 9; round++) {
      const sizes = [6, 7].map((index) => size(names[index]));
      for (let frame = 0; frame < 50; frame++) await send();
      await until(() =>
        [6, 7].every((index) => size(names[index]) > sizes[index - 6] + 49 * FRAME_BYTES),
      );
      if (round === 2) clients[9].child.kill('SIGKILL');
    }
    clients[8].child.kill('SIGCONT');
    await until(() => size(names[8]) > 350 * FRAME_BYTES);
    await card.close();

    t.strictSame(
      await Promise.all(clients.slice(0, 9).map(({ status }) => status)),
      Array(9).fill(0),
    );
    t.equal(await proxy.status, 0);
    const shared = (name: string) => [...framesIn(name)].filter(([sequence]) => sequence >= first);
    const [sliced, raw] = [shared(names[0]), shared(names[6])];
    t.strictSame([sliced.length, raw.length], [450, 450]);
    t.match(sliced[0][1], /"service":"teletext"/);
    t.ok(
      raw.every(([, text]) => text.endsWith('"whole":true}')),
      'the samples are those sent',
    );
    for (let index = 1; index < 8; index++) {
      const same = String(shared(names[index])) === String(index < 6 ? sliced : raw);
      t.ok(same && clients[index].stderr === '', `client ${index}`);
    }
    const stalled = shared(names[8]);
    // The client may have been behind when it was stopped, and have lost earlier frames too.
    const got = [...framesIn(names[8]).keys()];
    const dropped = got.at(-1) - got[0] + 1 - got.length;
    t.match(clients[8].stderr, `reader was too slow: ${dropped}\n`);
    t.equal(got.at(-1), sent - 1, 'the oldest frames are the ones dropped');
    t.equal(stalled.filter(([, text]) => JSON.parse(text).flags & FrameFlag.lost).length, 1);
    t.ok(
      stalled.every(([, text]) => text.endsWith('"whole":true}')),
      'what waited for the stalled client is whole',
    );
  },
);

t.test('frames outlast a full backlog, though their memory is used again', async (t) => {
  for (const size of [23_040, 2 ** 21]) {
    const [keep, backlog] = [createRing(), new Backlog(() => undefined)];
    const lent = new Uint8Array(size);
    const buffers = new Set();
    for (let sequence = 0; sequence * size < 3 * MAX_BACKLOG_BYTES; sequence++) {
      const frame = keep({
        type: 'raw',
        time: 0,
        sequence,
        flags: 0,
        samples: lent.fill(sequence),
      });
      buffers.add(frame.samples.buffer);
      backlog.push(frame);
    }
    let whole = 0;
    for (let frame; (frame = backlog.shift());) {
      if (Buffer.alloc(size, frame.sequence).equals(frame.samples)) whole++;
    }
    t.strictSame([whole, buffers.size], [Math.floor(MAX_BACKLOG_BYTES / size), 1], `${size} bytes`);
  }
});

t.test('a client is warned of a service that the proxy does not capture', async (t) => {
  const file = join(ROOT, 'samples/magazine');
  for (const [kind, flags, warning] of [
    ['vbi', '', /cannot give wss \(it does not capture those lines\); .* of vbi-proxy/],
    ['t42', '--services teletext', /the proxy does not capture wss; .* of vbi-proxy/],
  ]) {
    sh(`for n in $(seq 40); do cat '${file}.${kind}'; done >long.${kind}`, { cwd });
    const proxy = await launchProxy(t, `long.${kind} --socket ${kind}.sock ${flags}`);
    const report = listen();
    const capture = await openCapture(at(`${kind}.sock`), { services: ['wss'], report });
    for await (const record of capture) if ('sequence' in record) break;
    t.match(report.heard.warnings, [warning], kind);
    await capture.close();
    proxy.child.kill('SIGTERM');
    await proxy.status;
  }
});

t.test('a client that stops still gets the frames that waited for it', async (t) => {
  sh('mkfifo burst', { cwd });
  const proxy = await launchProxy(t, 'burst --io read --standard 625 --socket burst.sock');
  const [late, prompt] = [await openCapture(at('burst.sock')), await openCapture(at('burst.sock'))];
  const sent = 100;
  const fifo = await open(at('burst'), 'w');
  await fifo.writeFile(Buffer.alloc(sent * FRAME_BYTES, 60));
  for await (const { sequence } of prompt) if (sequence === sent - 2) break;
  late.stop();
  let frames = 0;
  for await (const { type } of late) if (type === 'raw') frames++;
  t.ok(frames >= sent - 1, `${frames} frames`);
  await Promise.all([prompt.close(), fifo.close(), proxy.status]);
});

t.test('a proxy and its socket', async (t) => {
  const path = at('sim.sock');
  const run = (command: string) => sh(command, { cwd, env });
  const killed = await launchProxy(t, 'sim --socket sim.sock --mode 660');
  t.equal(statSync(path).mode & 0o777, 0o660);
  const orphan = await openCapture(path);
  killed.child.kill('SIGKILL');
  await t.rejects(
    until(() => orphan.read().then(() => false)),
    /has gone in mid-stream; start it again/,
  );
  await killed.status;
  t.match(run('vbi-read sim.sock >out').stderr, /no proxy is listening at sim.sock; start/);

  const proxy = await launchProxy(t, 'sim --socket sim.sock');
  t.match(proxy.stderr, /sharing sim at sim.sock/, 'a stale socket is replaced');
  t.equal(statSync(path).mode & 0o777, 0o600, 'and admits only its owner');
  writeFileSync(at('file'), 'precious');
  for (const [socket, line] of [
    ['sim.sock', /a proxy is already running/],
    ['file', /exists and is not a socket/],
    ['x'.repeat(200), /too long for a socket/],
  ]) {
    t.match(run(`vbi-proxy sim --socket ${socket}`), { status: 2, stderr: line });
  }
  t.match(run('vbi-read --list sim.sock').stdout, /a proxy of sim\n +standard: 625/);

  await t.test('each client has its own services, and may change them', async (t) => {
    const servicesOf = async (capture) => {
      for await (const { lines } of capture) if (lines) return lines.map(({ service }) => service);
    };
    const report = listen();
    const capture = await openCapture(path, { sliced: true, services: ['wss'], pid: 5, report });
    t.match(report.heard.warnings, [/--pid must be given to vbi-proxy/]);
    t.strictSame(await servicesOf(capture), ['wss']);
    t.strictSame(await capture.setServices(['vps']), ['vps']);
    await capture.flush();
    t.strictSame(await servicesOf(capture), ['vps']);
    await t.rejects(capture.setPid(1), /the proxy's to choose/);
    await capture.close();
  });

  await t.test('a source that fails gives its reason to the clients', async (t) => {
    sh('mkfifo junk', { cwd });
    const failing = await launchProxy(t, 'junk --socket junk.sock');
    const capture = await openCapture(at('junk.sock'));
    const start = readFileSync(join(ROOT, 'samples/magazine.vbr')).subarray(0, 1024);
    start.writeUInt16LE(99, START_VERSION_AT);
    start.writeUInt32LE(crc32(start, 0, START_CHECK_AT), START_CHECK_AT);
    writeFileSync(at('junk'), start);
    await t.rejects(capture.read(), /the proxy's source failed: .*upgrade it/);
    t.equal(await failing.status, 2);
  });

  await t.test('what is not a request is refused, and harms nobody', async (t) => {
    for (const [bytes, reply] of [
      ['GET / HTTP/1.0\r\n\r\n', /does not speak vbi-proxy's protocol/],
      [Buffer.from('J\xff\xff\xff', 'latin1'), /does not speak/],
      [encodeJson({ version: 2 }), /speaks version 1, not 2/],
    ]) {
      const socket = connect({ path });
      socket.write(bytes);
      t.match(Buffer.concat(await socket.toArray()).toString(), reply);
    }
  });

  await t.test('one client too many is refused', async (t) => {
    const held = [];
    let refusal;
    while (!refusal && held.length < MAX_CLIENTS + 9) {
      const socket = connect({ path }).on('error', () => undefined);
      socket.write(encodeJson({ version: 1, sliced: true, services: [] }));
      const [reply] = await once(socket, 'data');
      if (reply.includes('failure')) refusal = String(reply);
      else held.push(socket.resume());
    }
    t.equal(held.length, MAX_CLIENTS);
    t.match(refusal, /limit of 256 clients/);
    await t.rejects(openCapture(path), /limit of 256 clients/);
    for (const socket of held) socket.destroy();
  });

  const last = launch(t, 'vbi-read sim.sock --sliced >last.vbr');
  await until(() => existsSync(at('last.vbr')) && statSync(at('last.vbr')).size > 0);
  proxy.child.kill('SIGTERM');
  t.strictSame([await proxy.status, await last.status, last.stderr], [0, 0, '']);
  t.notOk(existsSync(path), 'a proxy that is stopped ends its streams and removes its socket');
});
