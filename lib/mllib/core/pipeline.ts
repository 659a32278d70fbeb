import { z } from 'zod';
import { estimatorOf, modelOf } from './define';
import type { Frame } from './frame';
import type { StageSpec } from './params';
import { Estimator, fittedBy, Transformer, type Fitted, type ParamMap } from './stage';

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

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): PipelineModel[] {
    return this.fitTransform(frame, paramMaps).map(({ model }) => model);
  }

  /** Fits each stage once for all the maps that agree up to it, so a grid over the last stage prepares its input once. */
  override fitTransform(frame: Frame, paramMaps: readonly ParamMap[] = [new Map()]): Fitted<PipelineModel>[] {
    // Maps that swap the stages themselves have nothing to share.
    const swapsStages = paramMaps.some((paramMap) =>
      [...paramMap.keys()].some(({ parent }) => parent.uid === this.uid),
    );
    if (swapsStages) return paramMaps.flatMap((paramMap) => this.copy(paramMap).fitTransform(frame));
    return fitStages(this.params.stages, () => frame, paramMaps).map(({ stages, output }) => ({
      model: new PipelineModel({}, { stages }),
      output,
    }));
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

interface FittedStages {
  stages: Transformer[];
  output(): Frame;
}

/** A stage transforms the rows only once a later estimator, or the caller, asks for them. */
function fitStages(
  stages: readonly PipelineStage[],
  input: () => Frame,
  paramMaps: readonly ParamMap[],
): FittedStages[] {
  if (stages.length === 0) return paramMaps.map(() => ({ stages: [], output: input }));
  const [first, ...rest] = stages;
  const settings = paramMaps.map((paramMap) => settingOf(first.copy(paramMap)));
  const distinct = [...new Set(settings)];
  const variants = distinct.map((setting) => paramMaps[settings.indexOf(setting)]);
  let frame: Frame | undefined;
  const read = (): Frame => (frame ??= input());
  const fitted: Fitted<Transformer>[] =
    first instanceof Estimator
      ? first.fitTransform(read(), variants).map(({ model, output }) => ({ model: fittedBy(first, model), output }))
      : variants
          .map((variant) => first.copy(variant))
          .map((model) => ({ model, output: () => model.transformFrame(read()) }));

  const results = new Array<FittedStages>(paramMaps.length);
  fitted.forEach(({ model, output }, variant) => {
    const members = [...settings.keys()].filter((index) => settings[index] === distinct[variant]);
    const tails = fitStages(
      rest,
      output,
      members.map((index) => paramMaps[index]),
    );
    tails.forEach((tail, position) => (results[members[position]] = { ...tail, stages: [model, ...tail.stages] }));
  });
  return results;
}

function settingOf(pipelineStage: PipelineStage): string {
  return JSON.stringify(pipelineStage.params, (_key, value: unknown) => {
    if (value instanceof Estimator || value instanceof Transformer) return [value.uid, value.params];
    return typeof value === 'number' ? String(value) : value;
  });
}
