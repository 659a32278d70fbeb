export { ALS, ALSModel } from './als';
export { Popularity, PopularityModel } from './popularity';
export { RankingEvaluator } from './ranking-evaluator';
