// A stand-in for the kernel, with the habits of real cards that vivid does not have.
import { abiOf, C, fourcc, MODELS, V4L2 } from '../../lib/source/device/abi.js';
import { Control } from '../../lib/source/device/handle.js';
import { pack, unpack } from '../../lib/source/device/struct.js';
import { identifyCard } from '../../lib/source/device/v4l2/card.js';
import { V4l2Driver } from '../../lib/source/device/v4l2/driver.js';
import { listen } from '../support/report.js';

export const BTTV = {
  sampling_rate: 35_468_950,
  offset: 244,
  samples_per_line: 2048,
  sample_format: fourcc('GREY'),
  start: [7, 320],
  count: [16, 16],
  flags: 0,
};

const refuse = (code: string) => {
  throw Object.assign(new Error(code), { code });
};

/**
 * A raw VBI node on a 32-bit ARM kernel that knows only 64-bit time. `flexible` lets its window
 * move; `memories` are the kinds of buffer that it takes; `state` may be changed at any moment.
 */
export function fakeCard({ flexible = false, memories = [C.MEMORY_MMAP], ...format } = {}) {
  const { format: formats, buffer } = abiOf(MODELS.arm[1]);
  const state = { format: { ...BTTV, ...format }, standard: C.STD_PAL, fault: '', bytesused: 0 };
  const size = () =>
    state.format.samples_per_line * (state.format.count[0] + state.format.count[1]);
  let sequence = 0;
  const capabilities = C.CAP_VBI_CAPTURE | C.CAP_STREAMING | C.CAP_READWRITE;
  const answers = [
    [V4L2.capability, () => ({ capabilities })],
    [V4L2.standard, () => (state.standard ? { value: state.standard } : refuse('ENOTTY'))],
    [formats.vbi.get, () => state.format],
    [formats.vbi.set, (asked) => (state.format = flexible ? asked : state.format)],
    [
      V4L2.buffers,
      ({ count, memory }) => (memories.includes(memory) ? { count } : refuse('EINVAL')),
    ],
    [V4L2.streamOn, () => ((sequence = 0), {})],
    [buffer.query, () => ({ length: size() })],
    [buffer.queue, () => ({})],
    [
      buffer.dequeue,
      () =>
        state.fault
          ? refuse(state.fault)
          : { sequence: sequence++, bytesused: state.bytesused || size() },
    ],
  ];
  const kernel = {
    abis: MODELS.arm.map(abiOf),
    ioctl(_fd, { code }, bytes) {
      const [{ argument }, answer] =
        answers.find(([request]) => request.code === code) ?? refuse('ENOTTY');
      bytes.set(pack(argument, answer(unpack(argument, bytes))));
    },
    poll: (fds) => fds,
    map: (length) => ({ address: 0x9000_0000, bytes: Buffer.alloc(length, 7), release() {} }),
  };
  const handle = { name: 'card', fd: 3, read: (into) => into.fill(7).length, reopen() {} };
  const control = new Control(kernel, handle);
  const report = listen();
  const open = (options = {}) => new V4l2Driver(identifyCard(control), control, options, report);
  return { state, open, heard: report.heard };
}
