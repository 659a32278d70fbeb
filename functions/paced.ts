// The Functions library writes a response without waiting for `drain`, so for a slow client a whole download would
// pile up in memory. It hides the response, but Node announces each one, and the body can then do the waiting.
import { subscribe } from 'node:diagnostics_channel';
import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';

const open = new Set<ServerResponse>();

subscribe('http.server.request.start', (message) => {
  const { response } = message as { response: ServerResponse };
  open.add(response.once('close', () => open.delete(response)));
});

/** The stream's bytes, no faster than the client of this invocation takes them, and none once it has left. */
export async function* paced(stream: Readable, invocationId: string): AsyncGenerator<Uint8Array> {
  const response = [...open].find(({ req }) => req.headers['x-ms-invocation-id'] === invocationId);
  for await (const chunk of stream as AsyncIterable<Uint8Array>) {
    if (response?.writableNeedDrain) await drained(response);
    if (response?.destroyed) return;
    yield chunk;
  }
}

function drained(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      response.off('drain', done).off('close', done);
      resolve();
    };
    response.on('drain', done).on('close', done);
  });
}
