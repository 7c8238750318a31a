// Off-air slicing of a gigabyte of bt8x8, beside libzvbi.
import type { Bench } from './bench.js';

export default function (bench: Bench) {
  bench.input(
    'air.vbi',
    'make-t42 --pages 799 --cycles 8 | zvbi-peer modulate --card bt8x8 --noise 20 > .air && ' +
      'cat .air .air .air .air && rm .air',
  );
  bench.compare({
    work: 'Slicing `bt8x8` from a file',
    ours: 'vbi-read air.vbi --sliced',
    peer: 'zvbi-peer slice --card bt8x8 < air.vbi',
    limit: 'cat air.vbi',
    target: 3,
  });
  bench.input(
    'air-services.vbi',
    'vbi-read sim --frames 625 --noise 20 | vbi-write raw > .air && ' +
      'for _ in {1..25}; do cat .air; done && rm .air',
  );
  bench.compare({
    work: 'The same with VPS, WSS and captions, which the peer leaves out',
    ours: 'vbi-read air-services.vbi --sliced',
    peer: 'zvbi-peer slice --card bt8x8 < air-services.vbi',
    limit: 'cat air-services.vbi',
    target: 2,
  });
  bench.compare({
    work: 'Slicing across a pipe',
    ours: 'vbi-read air.vbi | vbi-slice',
    peer: 'cat air.vbi | zvbi-peer slice --card bt8x8',
    limit: 'cat air.vbi | cat',
    target: 1.2,
  });
}
