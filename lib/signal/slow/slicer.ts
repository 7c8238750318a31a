/** Finds the slow services, such as VPS, WSS and captions, in a raw frame. */
import { frameLines, listRowPlaces, type Place } from '../../record/sampling.js';
import { SERVICES } from '../../record/services.js';
import type { Sampling, Scanning, Service, SlicedLine } from '../../record/types.js';
import { shareSlowDsp } from './dsp.js';
import { createSlowReceiver, type SlowReceiver } from './receiver.js';
import type { Samples } from './run-in.js';
import { fieldDistance, slowWaveforms, type SlowWaveform } from './waveforms.js';

export type ServiceLine = Readonly<{ row: number; line: SlicedLine }>;

export interface ServiceSlicer {
  /**
   * Gives at most one line for each place where a service is sent. Rows for which `taken` is not 0,
   * such as those with teletext, are skipped.
   */
  slice(samples: Uint8Array, taken?: Uint8Array): ServiceLine[];
}

/** One line that may be in the frame, and the rows to try for it: first where it last was. */
interface LineSearch {
  readonly service: Service;
  readonly field: 0 | 1 | 2;
  readonly line: number;
  readonly rows: number[];
  readonly receive: SlowReceiver;
}

/** Time bases slip, and video files are cropped, by this many lines. */
const MAX_SLIP = 1;

/** A row whose number is unknown may be any line. */
function listRowsNear(places: readonly Place[], line: number): number[] {
  const slip = (place: Place): number => (place.line === 0 ? 0 : Math.abs(place.line - line));
  return places
    .filter((place) => slip(place) <= MAX_SLIP)
    .sort((a, b) => slip(a) - slip(b))
    .map(({ row }) => row);
}

function listSearches(
  waveform: SlowWaveform,
  sampling: Sampling,
  scanning: Scanning,
  createReceiver: () => SlowReceiver,
): LineSearch[] {
  const { service, lines } = waveform;
  const places = listRowPlaces(sampling);
  const halves = [places.slice(0, sampling.lineCounts[0]), places.slice(sampling.lineCounts[0])];
  const rows = halves.map((half, index) =>
    listRowsNear(half, lines[0] + index * fieldDistance(scanning)),
  );
  const createSearch = (field: 0 | 1 | 2, line: number, candidates: number[]): LineSearch => {
    return {
      service,
      field,
      line,
      rows: candidates,
      receive: createReceiver(),
    };
  };
  // A woven picture that is one row out has its fields changed over.
  if (lines.length === 1) return [createSearch(1, lines[0], rows.flat())];
  if (!sampling.synchronous) return rows.map((candidates) => createSearch(0, 0, candidates));
  return [createSearch(1, lines[0], rows[0]), createSearch(2, lines[1], rows[1])];
}

/** The samples as numbers. 16-bit ones are copied only if they are not aligned. */
export function viewSamples(bytes: Uint8Array, format: Sampling['format']): Samples {
  if (format === 'u8') return bytes;
  const aligned = bytes.byteOffset % 2 === 0 ? bytes : new Uint8Array(bytes);
  return new Uint16Array(aligned.buffer, aligned.byteOffset, aligned.length >> 1);
}

/**
 * A line that is found a row from its place is given the number that the standard gives it.
 * `onUnread` is called for each line that began like its service but could not be read.
 */
export function createServiceSlicer(
  sampling: Sampling,
  scanning: Scanning,
  services: readonly Service[] = SERVICES,
  onUnread?: (service: Service) => void,
): ServiceSlicer {
  let failures = 0;
  const getDsp = shareSlowDsp();
  const searches = slowWaveforms(scanning)
    .filter(({ service, rate }) => services.includes(service) && sampling.rate > 1.5 * rate)
    .flatMap((waveform) =>
      listSearches(waveform, sampling, scanning, () =>
        createSlowReceiver(waveform, sampling, getDsp, () => failures++),
      ),
    );
  /** By row, the number of the last frame that had a line there. */
  const foundAt = new Float64Array(frameLines(sampling));
  let frames = 0;

  return {
    slice(frame, taken) {
      frames++;
      const samples = viewSamples(frame, sampling.format);
      const found: ServiceLine[] = [];
      for (const { service, field, line, rows, receive } of searches) {
        const failuresBefore = failures;
        const foundBefore = found.length;
        for (let tried = 0; tried < rows.length; tried++) {
          const row = rows[tried];
          if (taken?.[row] || foundAt[row] === frames) continue;
          const reading = receive(samples, row * sampling.samplesPerLine);
          if (!reading) continue;
          const { bytes, quality, confidence } = reading;
          found.push({ row, line: { service, field, line, bytes, quality, confidence } });
          foundAt[row] = frames;
          if (tried > 0) rows.unshift(...rows.splice(tried, 1));
          break;
        }
        if (failures > failuresBefore && found.length === foundBefore) onUnread?.(service);
      }
      return found;
    },
  };
}
