// Subtitles from a multiplex of four programmes. The first has a whole teletext service beside its
// subtitles, and the second has subtitles only.
import type { Bench } from './bench.js';

/** About 2 GB at 24 Mbit/s. */
const SECONDS = Number(process.env.BENCH_MULTIPLEX_SECONDS ?? 670);
const MAX_MEGABYTES = 150;

export default function (bench: Bench) {
  const clip = bench.input(
    'programme.ts',
    `ffmpeg -v error -f lavfi -i testsrc2=s=720x576:r=25:d=4,noise=alls=20:allf=t -f lavfi -i sine=d=4 \
      -c:v mpeg2video -bf 2 -b:v 5M -maxrate 5M -bufsize 1800k -c:a mp2 -b:a 192k -f mpegts -`,
  );
  const cycles = Math.ceil(SECONDS / 2.5);
  const teletext = bench.input(
    `teletext-${SECONDS}.ts`,
    `make-t42 --subtitles --cycles ${cycles} > .t42 &&
      vbi-read .t42 --frames ${25 * SECONDS} | vbi-write ts --page 888 --language eng && rm .t42`,
  );
  const subtitles = bench.input(
    `subtitles-${SECONDS}.ts`,
    `vbi-read ${teletext} | tt-decode --subtitles | tt-export srt | vbi-read --language eng | vbi-write ts`,
  );
  const multiplex = bench.input(
    `multiplex-${SECONDS}.ts`,
    `ffmpeg -v error -stream_loop -1 -t ${SECONDS} -i ${clip} -i ${teletext} -i ${subtitles} \
      ${'-map 0:v -map 0:a '.repeat(4)} -map 1:s -map 2:s -c copy -muxrate 24M \
      -program title=One:st=0:st=1:st=8 -program title=Two:st=2:st=3:st=9 \
      -program title=Three:st=4:st=5 -program title=Four:st=6:st=7 -f mpegts -`,
  );
  const work = `Subtitles from a multiplex of ${((SECONDS * 3) / 1000).toPrecision(1)} GB`;
  const ours = (program: number) =>
    `vbi-read ${multiplex} --program ${program} | tt-decode --subtitles | tt-export srt`;
  for (const [index, which] of ['among 800 packets a second', 'alone on their PID'].entries()) {
    for (const measure of ['cpu', 'wall'] as const) {
      bench.compare({
        work: `${work}, ${which}`,
        ours: ours(index + 1),
        peer: `ffmpeg -v error -txt_format text -txt_page 888 -fix_sub_duration -i ${multiplex} -map 0:s:${index} -f srt -`,
        limit: `cat ${multiplex}`,
        target: measure === 'wall' ? 1.1 : undefined,
        measure,
      });
    }
  }
  const { megabytes } = bench.time(ours(1));
  const met = megabytes < MAX_MEGABYTES;
  bench.figure(`${work}: memory`, `${megabytes.toFixed(0)} MB`, `under ${MAX_MEGABYTES} MB`, met);
}
