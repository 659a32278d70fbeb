import { estimatorOf, modelOf, type Frame, type StageSpec } from '../core';
import { historyOf, readRatings } from './ratings';
import { predictPairs, ratingParams, type RecommenderState } from './recommender';

const spec = {
  name: 'Popularity',
  summary:
    "Beyond Spark. The baseline for ALS: it lists the items that most users have had, and rates a pair at the mean plus the user's and the item's bias.",
  learner: { task: 'recommendation', encoding: 'linear', cost: (_read, { rows }) => ({ fit: 200 * rows, row: 200 }) },
  params: ratingParams,
} satisfies StageSpec;

export class Popularity extends estimatorOf(spec) {
  fitFrame(frame: Frame): PopularityModel {
    const ratings = readRatings(frame, this.params);
    return new PopularityModel(this.params, {
      users: ratings.users,
      items: ratings.items,
      history: historyOf(ratings),
    });
  }
}

export class PopularityModel extends modelOf<typeof spec, RecommenderState>(spec, 'PopularityModel') {
  transformFrame(frame: Frame): Frame {
    return predictPairs(this, frame);
  }
}
