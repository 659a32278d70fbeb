// From a saved model, however nested, to the plain list of its stages.
import { z } from 'zod';
import type { Folder } from './folder';

const paramMap = z.record(z.string(), z.unknown()).default({});

const metadataSchema = z.looseObject({
  class: z.string(),
  sparkVersion: z.string().optional(),
  paramMap,
  defaultParamMap: paramMap,
});

export interface SavedStage {
  readonly folder: Folder;
  /** Without Spark's own packages, as in `ml.feature.IDFModel`; the boosters are under `xgboost` and `lightgbm`. */
  readonly className: string;
  /** The major version of the Spark that saved it. The older format does not say, and gets 0. */
  readonly sparkVersion: number;
  /** Those that were set, over the defaults of the time. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly metadata: z.output<typeof metadataSchema>;
}

export const shortName = ({ className }: SavedStage): string =>
  className.replace(/^(ml\.(\w+\.)?|xgboost\.|lightgbm\.)/, '');

/** The stages in the order in which they run. An RFormulaModel is listed, and then the stages that do its work. */
export async function listStages(folder: Folder): Promise<SavedStage[]> {
  const metadata = await folder.metadata(metadataSchema);
  const stage: SavedStage = {
    folder,
    className: metadata.class
      .replace(/^(org\.apache\.spark|pyspark)\./, '')
      .replace(/^xgboost\.spark\.\w+/, 'xgboost')
      .replace(/^com\.microsoft\.(azure\.synapse\.ml|ml\.spark)\.(?=lightgbm)/, ''),
    sparkVersion: parseInt(metadata.sparkVersion ?? '0'),
    params: { ...metadata.defaultParamMap, ...metadata.paramMap },
    metadata,
  };
  switch (stage.className) {
    case 'ml.PipelineModel':
    case 'ml.pipeline.PipelineModel':
      return listPipeline(stage);
    case 'ml.tuning.CrossValidatorModel':
    case 'ml.tuning.TrainValidationSplitModel':
      return listStages(folder.child('bestModel'));
    case 'ml.feature.RFormulaModel':
      return [stage, ...(await listStages(folder.child('pipelineModel')))];
    default:
      return [stage];
  }
}

async function listPipeline({ folder, params }: SavedStage): Promise<SavedStage[]> {
  const uids = folder.parse(z.array(z.string()), params.stageUids, 'stageUids');
  const stages: SavedStage[] = [];
  for (const [position, uid] of uids.entries()) {
    const number = String(position).padStart(String(uids.length).length, '0');
    stages.push(...(await listStages(folder.child(`stages/${number}_${uid}`))));
  }
  return stages;
}
