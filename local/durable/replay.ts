// Replays an orchestration through the Durable library's own protocol: history events in, actions out.
//
// An orchestration keeps no state. To take its next step, it is run from the start, and each task that it yields is
// answered from the history. It stops at the first task that has no answer, and that task is what the host starts next.
//   1. Turn the instance's ended steps into the events that Microsoft's engine would have recorded.
//   2. Invoke the orchestration with them. It returns every action that it has taken so far.
//   3. Check that the earlier actions are those of the history. The one after them is new.
//
// With the history [prepareData ended], `train` gives [prepareData, planTrials], and the host starts planTrials.
// Going through the library means that the app's code runs exactly as it does in Azure. The protocol is no public API, so
// package.json pins the library exactly.
import { messageOf } from '../../lib/base/errors';
import { asJson, unsupported, type App } from '../app';
import type { Instance, Outcome } from './history';

const EVENT = { executionStarted: 0, taskCompleted: 5, taskFailed: 6, timerFired: 11, orchestratorStarted: 12 };
const ACTION = { activity: [0, 1], subOrchestration: [2, 3], continueAsNew: 4, whenAll: 12 };
const REPLAY_SCHEMA_V2 = 1;
const STATE_MARK = '$OutOfProcData$:';

export interface RetryPolicy {
  firstRetryIntervalInMilliseconds: number;
  maxNumberOfAttempts: number;
  backoffCoefficient?: number;
  maxRetryIntervalInMilliseconds?: number;
  retryTimeoutInMilliseconds?: number;
}

interface Action {
  actionType: number;
  functionName: string;
  input?: unknown;
  instanceId?: string;
  retryOptions?: RetryPolicy;
  compoundActions?: Action[];
}

export interface Task extends Action {
  isActivity: boolean;
}

interface State {
  isDone: boolean;
  actions: Action[][];
  output?: unknown;
  error?: string;
  customStatus?: unknown;
}

export type Decision = { outcome: Outcome } | { continueWith: unknown } | { tasks: Task[] };

/** Replays the instance's ended steps, and says what it does next. */
export async function decide(app: App, instance: Instance, parentInstanceId?: string): Promise<Decision> {
  const ended = instance.steps.filter(({ endedAt }) => endedAt).length;
  try {
    const trigger = {
      history: eventsOf(instance),
      input: instance.input,
      instanceId: instance.id,
      parentInstanceId,
      isReplaying: ended > 0,
      upperSchemaVersion: REPLAY_SCHEMA_V2,
    };
    const state = (await app.invoke(app.get('orchestration', instance.name), { input: asJson(trigger) })) as State;
    instance.customStatus = state.customStatus;
    const [actions] = state.actions;
    const last = actions.at(-1);
    const continues = last?.actionType === ACTION.continueAsNew;
    const tasks = (continues ? actions.slice(0, -1) : actions).map(tasksOf);
    checkDeterminism(instance, tasks);
    if (continues) return { continueWith: last.input };
    return state.isDone ? { outcome: { value: state.output ?? null } } : { tasks: tasks[ended] };
  } catch (error) {
    const message = messageOf(error);
    const mark = message.indexOf(STATE_MARK);
    const cause = mark < 0 ? message : (JSON.parse(message.slice(mark + STATE_MARK.length)) as State).error;
    return { outcome: { error: `Orchestrator function '${instance.name}' failed: ${cause}` } };
  }
}

function tasksOf(action: Action): Task[] {
  if (action.actionType === ACTION.whenAll) return (action.compoundActions ?? []).flatMap(tasksOf);
  const isActivity = ACTION.activity.includes(action.actionType);
  if (!isActivity && !ACTION.subOrchestration.includes(action.actionType)) {
    throw unsupported(`the Durable action of type ${action.actionType}`);
  }
  if (action.retryOptions?.retryTimeoutInMilliseconds) throw unsupported('retryTimeoutInMilliseconds');
  return [{ ...action, isActivity }];
}

function checkDeterminism({ steps }: Instance, tasks: Task[][]): void {
  steps.forEach(({ calls }, step) => {
    const now = tasks[step] ?? [];
    if (now.length === calls.length && calls.every(({ name }, index) => name === now[index].functionName)) return;
    throw new Error(`Step ${step + 1} no longer calls ${calls[0].name} as it did: the orchestration has changed.`);
  });
}

/**
 * The library numbers tasks as it meets them, and matches results by number. The host has made the retries itself, so a
 * call that succeeded is told as succeeding at once. Only a step's first failure is told, since it decides the step:
 * once for each attempt, each with the timer that the library expects after it.
 */
function eventsOf({ steps, startedAt, version }: Instance): object[] {
  const events: object[] = [
    { EventType: EVENT.orchestratorStarted, Timestamp: startedAt },
    { EventType: EVENT.executionStarted, Version: version },
  ];
  let nextId = 0;
  for (const { calls, endedAt } of steps) {
    if (!endedAt) break;
    const firstId = nextId;
    nextId += calls.length;
    events.push({ EventType: EVENT.orchestratorStarted, Timestamp: endedAt });
    const failed = calls.findIndex(({ outcome }) => outcome && 'error' in outcome);
    calls.forEach(({ outcome }, index) => {
      if (!outcome || 'error' in outcome) return;
      const result = { TaskScheduledId: firstId + index, Result: JSON.stringify(outcome.value) };
      events.push({ EventType: EVENT.taskCompleted, ...result });
    });
    if (failed < 0) continue;
    const { outcome, maxAttempts = 0 } = calls[failed];
    const failure = { EventType: EVENT.taskFailed, Reason: (outcome as { error: string }).error, Details: '' };
    events.push({ ...failure, TaskScheduledId: firstId + failed });
    for (let attempt = 1; attempt <= maxAttempts; attempt++) {
      events.push({ EventType: EVENT.timerFired, TimerId: nextId++ });
      if (attempt < maxAttempts) events.push({ ...failure, TaskScheduledId: nextId++ });
    }
  }
  return events;
}
