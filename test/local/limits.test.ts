import { once } from 'node:events';
import { createServer, get } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { Limiter } from '../../functions/admission';
import { paced } from '../../functions/paced';
import { pollPause } from '../../lib/report/browser/dashboard/polling';

test('a download holds one piece at a time, however the writer behaves, and ends when its client leaves', async () => {
  const piece = Buffer.alloc(2 ** 20);
  const source = Readable.from(Array.from({ length: 4000 }, () => piece));
  let mostHeld = 0;
  const server = createServer(async (_request, response) => {
    for await (const chunk of paced(source, 'one')) {
      response.write(chunk);
      mostHeld = Math.max(mostHeld, response.writableLength);
    }
    server.close();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const closed = once(server, 'close');
  const { port } = server.address() as AddressInfo;
  const [answer] = await once(get({ host: '127.0.0.1', port, headers: { 'x-ms-invocation-id': 'one' } }), 'response');
  let received = 0;
  for await (const chunk of answer) if ((received += chunk.length) > 30 * piece.length) break;
  await closed;
  expect([mostHeld < 2 * piece.length, source.destroyed]).toEqual([true, true]);
});

test('a limiter runs no more than its width at once, also after failures', async () => {
  const limiter = new Limiter(2);
  let [running, most] = [0, 0];
  const work = async () => {
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
    throw new Error('failed');
  };
  const results = await Promise.allSettled(Array.from({ length: 9 }, () => limiter.run(work)));
  expect([most, results.length]).toEqual([2, 9]);
});

test('a deployed dashboard that is left open asks about a hundred times a day', () => {
  let looks = 0;
  for (let ms = 0; ms < 24 * 3600_000; ms += pollPause('idle', true, ms)) looks++;
  expect(looks).toBeLessThan(120);
});
