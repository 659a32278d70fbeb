import { z } from 'zod';
import { estimatorOf, modelOf } from './define';
import type { Frame } from './frame';
import type { StageSpec } from './params';
import { Estimator, fittedBy, Transformer, type ParamMap } from './stage';

export type PipelineStage = Estimator | Transformer;

const stage = z.custom<PipelineStage>(
  (value) => value instanceof Estimator || value instanceof Transformer,
  'Each stage must be an estimator or a transformer',
);

const spec = {
  name: 'Pipeline',
  summary: 'Runs stages in order, fitting each estimator on what the stages before it produced.',
  params: { stages: z.array(stage).default([]).describe('The estimators and transformers, in order.') },
} satisfies StageSpec;

export class Pipeline extends estimatorOf(spec) {
  fitFrame(frame: Frame): PipelineModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  /** Fits each stage once for all the maps that agree up to it, so a grid over the last stage prepares its input once. */
  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): PipelineModel[] {
    // Maps that swap the stages themselves have nothing to share.
    const swapsStages = paramMaps.some((paramMap) =>
      [...paramMap.keys()].some(({ parent }) => parent.uid === this.uid),
    );
    if (swapsStages) return super.fitMultiple(frame, paramMaps) as PipelineModel[];
    return fitStages(this.params.stages, () => frame, paramMaps).map((stages) => new PipelineModel({}, { stages }));
  }
}

const modelSpec = { ...spec, params: {} } satisfies StageSpec;

export class PipelineModel extends modelOf<typeof modelSpec, { stages: readonly Transformer[] }>(
  modelSpec,
  'PipelineModel',
) {
  get stages(): readonly Transformer[] {
    return this.state.stages;
  }

  transformFrame(frame: Frame): Frame {
    return this.stages.reduce((current, each) => each.transformFrame(current), frame);
  }
}

function fitStages(
  stages: readonly PipelineStage[],
  input: () => Frame,
  paramMaps: readonly ParamMap[],
): Transformer[][] {
  if (stages.length === 0) return paramMaps.map(() => []);
  const [first, ...rest] = stages;
  const settings = paramMaps.map((paramMap) => settingOf(first.copy(paramMap)));
  const distinct = [...new Set(settings)];
  const variants = distinct.map((setting) => paramMaps[settings.indexOf(setting)]);
  let frame: Frame | undefined;
  const read = (): Frame => (frame ??= input());
  const fitted =
    first instanceof Estimator
      ? first.fitMultiple(read(), variants).map((model) => fittedBy(first, model))
      : variants.map((variant) => first.copy(variant));

  const results = new Array<Transformer[]>(paramMaps.length);
  fitted.forEach((transformer, variant) => {
    const members = [...settings.keys()].filter((index) => settings[index] === distinct[variant]);
    const tails = fitStages(
      rest,
      () => transformer.transformFrame(read()),
      members.map((index) => paramMaps[index]),
    );
    members.forEach((index, position) => (results[index] = [transformer, ...tails[position]]));
  });
  return results;
}

function settingOf(pipelineStage: PipelineStage): string {
  return JSON.stringify(pipelineStage.params, (_key, value: unknown) => {
    if (value instanceof Estimator || value instanceof Transformer) return [value.uid, value.params];
    return typeof value === 'number' ? String(value) : value;
  });
}
