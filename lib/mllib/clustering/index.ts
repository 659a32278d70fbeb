export { BisectingKMeans, BisectingKMeansModel } from './bisecting-k-means';
export { GaussianMixture, GaussianMixtureModel } from './gaussian-mixture';
export { KMeans, KMeansModel } from './k-means';
export type { GaussianMixtureSummary, KMeansSummary } from './summary';
