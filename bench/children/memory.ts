// Argument: the number of responses. Prints the peak bytes that a first call holds beyond its inputs and results.
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { fitBatch } from 'tfjs-glm';
import { manyResponses } from '../problems';

/** On Linux, maxRSS starts from the parent's, where VmHWM is this process's own. */
function peakBytes(): number {
  if (!existsSync('/proc/self/status')) return 1024 * process.resourceUsage().maxRSS;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]);
}

const { data, family } = manyResponses(Number(process.argv[2]));
// Garbage is released in the background, and must be gone before the baseline is read.
globalThis.gc!();
await setTimeout(200);
const before = process.memoryUsage.rss();
const batch = await fitBatch(data, { family });
const columns = batch.standardErrors.length / batch.size;
const peak = peakBytes();

// Results are the batch's typed arrays and a triangle of covariance for each model. All else counts as working memory.
const arrays = Object.values(batch).filter((field) => ArrayBuffer.isView(field));
const triangles = batch.size * 4 * columns * (columns + 1);
console.log(peak - before - arrays.reduce((bytes, array) => bytes + array.byteLength, triangles));
