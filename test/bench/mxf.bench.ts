// OP-47 subtitles from an MXF master. Only a current ffmpeg can put ancillary data into one.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { asMcc, sdp, TIME_CODE } from '../container/anc/carriers.js';
import { subtitle } from '../container/mpeg/streams.js';
import type { Bench } from './bench.js';

/** About 2 GB: the video has a little under 50 Mbit/s. */
const SECONDS = Number(process.env.BENCH_MXF_SECONDS ?? 360);
const MAX_MEGABYTES = 150;

export default function (bench: Bench) {
  const work = `Subtitles from an MXF file of ${((SECONDS * 50) / 8000).toPrecision(1)} GB`;
  const ffmpeg = process.env.VBIKIT_FFMPEG;
  if (!ffmpeg) {
    bench.figure(work, 'skipped; set VBIKIT_FFMPEG to an ffmpeg 8 or later');
    return;
  }
  // As on air, every frame has a packet, and one in 75 has a new subtitle.
  const frames = Array.from({ length: 25 * SECONDS }, (_, at) => [
    TIME_CODE,
    sdp(subtitle(`Subtitle ${at / 75}`).slice(at % 75 === 0 ? 0 : -1)),
  ]);
  writeFileSync(join(bench.folder, 'master.mcc'), asMcc(frames));
  const clip = bench.input(
    'master.ts',
    `${ffmpeg} -v error -f lavfi -i testsrc2=s=1920x1080:r=25:d=1 -c:v mpeg2video -pix_fmt yuv422p \
      -b:v 50M -minrate 50M -maxrate 50M -bufsize 17M -f mpegts -`,
  );
  const master = bench.input(
    `master-${SECONDS}.mxf`,
    `${ffmpeg} -v error -y -stream_loop -1 -i ${clip} -eia608_extract 0 -i master.mcc -map 0 -map 1 \
      -t ${SECONDS} -c copy -f mxf .mxf && cat .mxf && rm .mxf`,
  );
  const ours = `vbi-read ${master} | tt-decode --subtitles | tt-export srt`;
  for (const measure of ['cpu', 'wall'] as const) {
    bench.compare({
      work: `${work}, beside a copy of its data track`,
      ours,
      peer: `${ffmpeg} -v error -i ${master} -map 0:d -c copy -f data -`,
      limit: `cat ${master}`,
      target: 1,
      measure,
    });
  }
  const { megabytes } = bench.time(`cat ${master} | ${ours.replace(master, '-')}`);
  const met = megabytes < MAX_MEGABYTES;
  bench.figure(
    `${work}: memory on a pipe`,
    `${megabytes.toFixed(0)} MB`,
    `under ${MAX_MEGABYTES} MB`,
    met,
  );
}
