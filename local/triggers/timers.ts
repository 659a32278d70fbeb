import { Cron } from 'croner';
import { messageOf } from '../../lib/base/errors';
import { asJson, unsupported, withSettings, type App, type AppFunction } from '../app';
import { answer, type Route } from '../http/router';
import type { Log } from '../log';

function fire(app: App, timer: AppFunction): Promise<unknown> {
  return app.invoke(timer, { input: asJson({ Schedule: { AdjustForDST: true }, IsPastDue: false }) });
}

/** Schedules are in UTC, as in Azure. A time that passes while no host runs is not made up for. */
export function startTimers(app: App, log: Log): Cron[] {
  return app.all('timer').map((timer) => {
    if (timer.trigger.runOnStartup) throw unsupported(`runOnStartup, which "${timer.name}" sets`);
    const schedule = withSettings(timer.trigger.schedule);
    const onError = (error: unknown): void => log('error', `The timer ${timer.name} failed: ${messageOf(error)}`);
    try {
      const options = { utcOffset: 0, protect: true, domAndDow: true, catch: onError };
      return new Cron(schedule, options, async () => void (await fire(app, timer)));
    } catch (cause) {
      const remedy = 'Write six fields, seconds first, such as "0 30 2 * * *".';
      throw new Error(`"${schedule}", the schedule of ${timer.name}, is not valid. ${remedy}`, { cause });
    }
  });
}

export function timerRoute(app: App): Route {
  return {
    methods: ['POST'],
    template: 'admin/functions/{name}',
    async handle({ response, params }) {
      const timer = app.find('timer', params.name);
      if (!timer) return answer(response, 404, `The app has no timer named "${params.name}".`);
      await fire(app, timer);
      answer(response, 202);
    },
  };
}
