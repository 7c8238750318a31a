import type { Bench } from './bench.js';

export default (bench: Bench) => {
  bench.input('carousel-150.t42', 'make-t42 --pages 799 --cycles 150');
  bench.input('carousel-150.vbr', 'vbi-read carousel-150.t42');
  bench.compare({
    work: 'tt-decode on a carousel',
    ours: 'tt-decode carousel-150.vbr',
    peer: 'zvbi-peer count < carousel-150.t42',
    limit: 'cat carousel-150.vbr',
    target: 2,
  });
};
