import { fitBatch } from '../../../src/index';
import { logisticLayouts } from '../../support/simulate.js';

let replies = 0;
globalThis.Worker = class extends Worker {
  constructor(...args) {
    super(...args);
    this.addEventListener('message', () => replies++);
  }
};

/** Forbids workers from now on. */
export function forbidWorkers() {
  const policy = { httpEquiv: 'Content-Security-Policy', content: "worker-src 'none'" };
  document.head.append(Object.assign(document.createElement('meta'), policy));
}

/** Fits a long model and then a batch, each on one thread and on three. */
export async function compareThreads() {
  const matches = [];
  for (const data of [logisticLayouts(1, 400_000).stacked(), logisticLayouts(1500, 120).stacked()]) {
    const fitOn = async (threads) => JSON.stringify(await fitBatch(data, { family: 'binomial', threads }));
    matches.push((await fitOn(3)) === (await fitOn(1)));
  }
  return { matches, usedWorkers: replies > 0, isIsolated: crossOriginIsolated };
}
