import { z } from 'zod';
import { GaussianMixtureModel, KMeansModel } from '../../../mllib';
import { doubles, index, joinArrays, matrix, vector } from '../linalg';
import type { StageReader } from '../step';
import { predictor } from './predictor';

export const readKMeans: StageReader = async (saved) => {
  const rows = await saved.folder.rows(z.object({ clusterIdx: index, clusterCenter: vector }));
  const centres = rows.sort((left, right) => left.clusterIdx - right.clusterIdx).map((row) => row.clusterCenter);
  const size = centres[0].length;
  if (
    rows.some(({ clusterIdx, clusterCenter }, position) => clusterIdx !== position || clusterCenter.length !== size)
  ) {
    throw saved.folder.damaged('lacks a centre');
  }
  return predictor(
    saved,
    KMeansModel,
    { k: centres.length, centres: joinArrays(centres) },
    { task: 'clustering', size },
  );
};

export const readGaussianMixture: StageReader = async (saved) => {
  const { weights, mus, sigmas } = await saved.folder.row({
    weights: doubles,
    mus: z.array(vector).min(1),
    sigmas: z.array(matrix),
  });
  const size = mus[0].length;
  const state = {
    weights: Float64Array.from(weights),
    means: joinArrays(mus),
    covariances: joinArrays(sigmas.map((sigma) => sigma.byRow)),
  };
  if (state.means.length !== weights.length * size || state.covariances.length !== weights.length * size * size) {
    throw saved.folder.damaged('does not have a mean and a covariance for each weight');
  }
  return predictor(saved, GaussianMixtureModel, state, { task: 'clustering', size });
};
