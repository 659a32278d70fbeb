// Every request of the dashboard. Paths are relative to the page, which lies beside the API's routes.
import type { Problem } from '../../../api/resources';

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const unreachable = (): ApiError => new ApiError(0, 'Fanfold does not answer. Check that it is still running.');

/** Only in memory, and only ever sent as a header. */
let key = new URLSearchParams(location.search).get('code');
if (location.search) history.replaceState(null, '', location.pathname + location.hash);

export function useKey(newKey: string): void {
  key = newKey;
}

const keyHeader = (): Record<string, string> => (key ? { 'x-functions-key': key } : {});

function refusal(status: number, body: string): ApiError {
  if (status === 401) return new ApiError(status, 'The app did not accept the key.');
  try {
    return new ApiError(status, (JSON.parse(body) as Problem).detail);
  } catch {
    return new ApiError(status, `The app answered with status ${status}. Try again in a moment.`);
  }
}

/** Builds a path in which every inserted value is one encoded segment or parameter. */
export const path = (parts: TemplateStringsArray, ...values: (string | number)[]): string =>
  String.raw(parts, ...values.map(encodeURIComponent));

export async function request(url: string, method = 'GET', body?: string | object): Promise<Response> {
  const type = typeof body === 'string' ? 'application/yaml' : 'application/json';
  const response = await fetch(url, {
    method,
    headers: { ...keyHeader(), ...(body ? { 'content-type': type } : {}) },
    body: typeof body === 'object' ? JSON.stringify(body) : body,
    cache: 'no-store',
    // A redirect would carry the key along.
    redirect: 'error',
  }).catch(() => Promise.reject(unreachable()));
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

export async function json<Answer>(...args: Parameters<typeof request>): Promise<Answer> {
  return (await (await request(...args)).json()) as Answer;
}

export interface Listing<Item> {
  items: Item[];
  more: boolean;
}

/** The first `pages` pages of a list. */
export async function list<Item>(name: string, pages: number, filter: object = {}): Promise<Listing<Item>> {
  const query = new URLSearchParams({
    limit: '50',
    ...(filter instanceof URLSearchParams ? Object.fromEntries(filter) : filter),
  });
  const items: Item[] = [];
  for (let page = 0; page < pages; page++) {
    const answer = await json<Record<string, Item[]> & { next: string | null }>(`${name}?${query}`);
    items.push(...answer[name]);
    if (!answer.next) return { items, more: false };
    query.set('cursor', answer.next);
  }
  return { items, more: true };
}

const PART_BYTES = 8 * 2 ** 20;

/** Into a new folder under `folder`, so that it replaces nothing. A large file goes in parts. */
export async function upload(file: File, folder: string, onProgress: (share: number) => void): Promise<string> {
  const target = `${folder}/${new Date().toISOString().replace(/[-:.]/g, '')}/${file.name}`;
  const parts = Math.max(1, Math.ceil(file.size / PART_BYTES));
  const id = Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join(
    '',
  );
  for (let part = 1; part <= parts; part++) {
    const url = path`files?path=${target}` + (parts > 1 ? path`&upload=${id}&part=${part}&parts=${parts}` : '');
    const content = file.slice((part - 1) * PART_BYTES, part * PART_BYTES);
    await put(url, parts > 1 ? content : file, file.name, (share) => onProgress((part - 1 + share) / parts));
  }
  return target;
}

/** `fetch` cannot report an upload's progress. */
function put(url: string, content: Blob, name: string, onProgress: (share: number) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const transfer = new XMLHttpRequest();
    transfer.open('PUT', url);
    const headers = { ...keyHeader(), 'content-type': 'application/octet-stream' };
    for (const [name, value] of Object.entries(headers)) transfer.setRequestHeader(name, value);
    transfer.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 0);
    transfer.onerror = () =>
      reject(new ApiError(0, `${name} did not arrive. Check that it is a file and that Fanfold is running.`));
    transfer.onload = () =>
      transfer.status === 201 ? resolve() : reject(refusal(transfer.status, transfer.responseText));
    transfer.send(content);
  });
}

/** A plain link could not carry the key. */
export async function download(url: string, name: string): Promise<void> {
  const link = document.createElement('a');
  const content = await (await request(url)).blob();
  link.href = URL.createObjectURL(content.slice(0, content.size, 'application/octet-stream'));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
