import type { Deletion } from '../../../api/resources';
import type { Content } from '../shared/parts';
import { json } from './api';
import type { Action } from './view';

const listed = (title: string, items: string[]): string[] =>
  items.length > 0 ? [[`${title}:`, ...items].join('\n• ')] : [];

/** Says what will go and asks, then deletes the resource at `url`. */
export function deleteButton(action: Action, label: string, url: string, afterwards: () => unknown): Content {
  return action.button(label, 'It was not deleted', async () => {
    const { removes, keeps } = await json<Deletion>(`${url}?dryRun=true`, 'DELETE');
    if (!confirm([...listed('This deletes', removes), ...listed('It keeps', keeps)].join('\n\n'))) return;
    await json<Deletion>(url, 'DELETE');
    await afterwards();
  });
}
