// Adding subtitles to a film, beside ffmpeg doing the same.
import type { Bench } from './bench.js';

export default function (bench: Bench) {
  const clip = bench.input(
    'into-clip.ts',
    `ffmpeg -v error -f lavfi -i testsrc2=s=720x576:r=25:d=4,noise=alls=20:allf=t -f lavfi -i sine=d=4 \
      -c:v mpeg2video -bf 2 -b:v 7M -maxrate 7M -bufsize 1800k -c:a mp2 -b:a 192k -f mpegts -`,
  );
  bench.input(
    'into-film.ts',
    `ffmpeg -v error -stream_loop -1 -t 1000 -i ${clip} -c copy -muxrate 8M -f mpegts -`,
  );
  bench.input(
    'into-subtitles.vbr',
    'make-t42 --subtitles --cycles 380 | vbi-read | tt-decode --subtitles | tt-export srt | vbi-read --language eng',
  );
  bench.input('into-subtitles.ts', 'vbi-write ts < into-subtitles.vbr');
  bench.compare({
    work: "Adding subtitles to a film of 1 GB, beside ffmpeg's remux",
    ours: 'vbi-write ts --into into-film.ts < into-subtitles.vbr',
    peer: 'ffmpeg -v error -i into-film.ts -i into-subtitles.ts -map 0 -map 1 -c copy -f mpegts -',
    limit: 'cat into-film.ts',
    target: 1,
    rounds: 3,
  });
}
