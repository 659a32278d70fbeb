// Fanfold's side of booster.ts: takes a job as its argument and prints what it measured.
import { existsSync, readFileSync } from 'node:fs';
import { HistGradientBoostingClassifier, HistGradientBoostingRegressor } from '../lib/mllib';
import type { Frame } from '../lib/mllib/core';
import type { BoosterJob, BoosterRun } from './booster';
import { frameOfTable } from './booster-tables';

const job = JSON.parse(process.argv[2]) as BoosterJob;

function readFrame(file: string): Frame {
  const bytes = readFileSync(file);
  const numbers = new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8);
  return frameOfTable(numbers, job.levelCounts);
}

function timed<Result>(work: () => Result): [Result, number] {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return [result, (user + system) / 1e6];
}

function errorOf(scored: Frame): number {
  const labels = scored.numbers('label').values;
  const mean = (loss: (label: number, row: number) => number): number =>
    labels.reduce((sum, label, row) => sum + loss(label, row), 0) / labels.length;
  if (job.classifies) {
    const probabilities = scored.vectors('probability').vectors.values;
    return mean((label, row) => -Math.log(probabilities[2 * row + label]));
  }
  const predictions = scored.numbers('prediction').values;
  return Math.sqrt(mean((label, row) => (label - predictions[row]) ** 2));
}

const [train, test] = [readFrame(job.train), readFrame(job.test)];
const params = { maxIter: job.trees, maxLeafNodes: job.leaves, l2Regularization: 1, earlyStopping: false };
const booster = job.classifies ? new HistGradientBoostingClassifier(params) : new HistGradientBoostingRegressor(params);
const [model, seconds] = timed(() => booster.fitFrame(train));
const scored = model.transformFrame(test);
// On Linux, maxRSS starts from the parent's; the high-water mark in /proc does not.
const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
const peakMegabytes = Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) * (1024 / 1e6);
console.log(JSON.stringify({ seconds, error: errorOf(scored), peakMegabytes } satisfies BoosterRun));
