// Which targets may have a threshold, a calibration, an interval or a transform.
import { keyError } from '../base/key-errors';
import type { Label, TargetKeys } from './task';

const OWNERS = {
  threshold: 'classification',
  calibrate: 'classification',
  interval: 'regression',
  transform: 'regression',
} as const;

/** The keys that are fitted on out-of-fold predictions. */
export function keysNeedingFolds({ threshold, calibrate, interval }: TargetKeys): string[] {
  const needs = { threshold: threshold !== undefined && typeof threshold !== 'number', calibrate, interval };
  return Object.entries(needs).flatMap(([key, isNeeded]) => (isNeeded ? [key] : []));
}

/** These keys imply no task: an interval on labels of 0 and 1 is more likely a mistake than a regression. */
export function checkDecisionKeys(name: string, keys: TargetKeys, task: string, label?: Label): void {
  for (const key of Object.keys(OWNERS) as (keyof typeof OWNERS)[]) {
    if (keys[key] === undefined || keys[key] === false || OWNERS[key] === task) continue;
    throw keyError(
      ['targets', name, key],
      `only a ${OWNERS[key]} takes this key, and this is a ${task}. Leave it out, or set task: ${OWNERS[key]}.`,
    );
  }
  if (keys.threshold !== undefined && label?.classes && label.classes.length > 2) {
    throw keyError(
      ['targets', name, 'threshold'],
      `it needs two classes, and there are ${label.classes.length}. Leave it out, or derive a label of two.`,
    );
  }
  const negative = keys.transform && label?.column?.values.find((value) => value < 0);
  if (negative) {
    throw keyError(
      ['targets', name, 'transform'],
      `a logarithm needs labels of 0 or more, and one is ${negative}. Leave it out, or drop such rows with filter.`,
    );
  }
}
