import { spawnServer } from './host-processes';

const PORT_LOST = 'SocketException (98): Address already in use\n';

/** Starts a server that dies with each of `deaths` in turn, and is ready after that. */
function startAfter(deaths: string[]) {
  const env = { ...process.env, DEATH: deaths[0] };
  let logged = '';
  const script = `const { DEATH } = process.env; DEATH ? process.stderr.write(DEATH) : console.log('{"url":"here"}')`;
  return spawnServer([process.execPath, '-e', script], { env }, (text) => {
    logged += text;
    env.DEATH = deaths[logged.split('\n').length - 1];
  });
}

test('a server that loses its port is started again', async () => {
  expect((await startAfter([PORT_LOST, PORT_LOST])).ready).toEqual({ url: 'here' });
});

test('a port that stays taken is reported', async () => {
  await expect(startAfter([PORT_LOST, PORT_LOST, PORT_LOST])).rejects.toThrow(PORT_LOST);
});

test('any other death is reported at once, with the cause that heads a long log', async () => {
  await expect(startAfter([`No such app${' at frame'.repeat(1000)}\n`])).rejects.toThrow('No such app');
});
