import { destinationOf } from '../../lib/app/claims';
import { scratchOf } from '../../lib/app/open-scoring';
import type { Storage } from '../../lib/store';
import type { Failure } from '../outcome';

/** Gives the event's data, for the log that the alerts watch. */
export async function endScoring(
  storage: Storage,
  { scoringId, failure }: { scoringId: string; failure?: Failure },
): Promise<object> {
  const { scorings, events } = storage;
  await scratchOf(storage, scoringId).remove();
  const ended = await scorings.update(scoringId, (scoring) => {
    if (scoring.status !== 'running') return undefined;
    const endedAt = new Date().toISOString();
    if (failure) return { status: 'failed', endedAt, error: failure.message, mayPass: failure.mayPass };
    return { status: 'succeeded', endedAt, output: destinationOf(scoring) };
  });
  const { id, model, status, error, input, output, version, rows, attempts } = ended;
  const data = { id, model, status, error, input, output, version, rows, drifted: ended.drift?.drifted ?? false };
  await events.send({
    id: `${id}.${attempts}`,
    type: `fanfold.scoring.${status}`,
    subject: `scorings/${id}`,
    time: ended.endedAt,
    data,
  });
  return data;
}
