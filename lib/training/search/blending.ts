import { PipelineModel } from '../../mllib/core';
import { BlendModel } from '../../mllib/ensemble';
import { columnsOf } from '../../tasks/prediction';
import type { Params } from '../types';

/** Sixths include halves and thirds. Finer weights gain nothing on rows that the folds did not see. */
const PARTS = 6;

/** The weights to try, by member: each way to share the parts among two or more, the most even first. */
export function blendCandidates(members: readonly string[]): Params[] {
  const unevenness = (parts: number[]): number => parts.reduce((sum, count) => sum + count ** 2, 0);
  return waysToShare(PARTS, members.length)
    .filter((parts) => !parts.includes(PARTS))
    .sort((left, right) => unevenness(left) - unevenness(right))
    .map((parts) => Object.fromEntries(members.map((member, at) => [member, parts[at] / PARTS])));
}

function waysToShare(parts: number, takers: number): number[][] {
  if (takers === 1) return [[parts]];
  return Array.from({ length: parts + 1 }, (_, left) =>
    waysToShare(left, takers - 1).map((others) => [parts - left, ...others]),
  ).flat();
}

/** The members that count in a blend, with their weights. Undefined if one of them is missing. */
export function membersOf<Member>(
  params: Params,
  available: ReadonlyMap<string, Member>,
): { members: Member[]; weights: number[] } | undefined {
  const weighted = Object.entries(params).filter(([, weight]) => Number(weight) > 0);
  const members = weighted.map(([name]) => available.get(name)).filter((member) => member !== undefined);
  return members.length < weighted.length
    ? undefined
    : { members, weights: weighted.map(([, weight]) => Number(weight)) };
}

export function blendPipeline(state: BlendModel['state'], params: Params = {}): PipelineModel {
  const { predictionCol, probabilityCol = '' } = columnsOf(state.members[0]);
  return new PipelineModel({}, { stages: [new BlendModel({ ...params, predictionCol, probabilityCol }, state)] });
}
