// A connection's URL, from the app's settings. No message here repeats any of it.
import { readFileSync } from 'node:fs';
import { InputError, suggest } from '../../../base/errors';

const PREFIX = 'FANFOLD_CONNECTION_';
const KINDS = { 'postgres:': 'postgres', 'postgresql:': 'postgres', 'mysql:': 'mysql', 'mariadb:': 'mysql' } as const;
const SSL_MODES = ['disable', 'require', 'verify-ca', 'verify-full'] as const;

export interface Settings {
  kind: 'postgres' | 'mysql';
  host: string;
  port?: number;
  user: string;
  password: string;
  database: string;
  sslMode: (typeof SSL_MODES)[number];
  /** The authority to trust, in place of Node's. */
  ca?: string;
}

export function settingsOf(connection: string): Settings {
  const setting = PREFIX + connection.toUpperCase();
  const text = process.env[setting];
  if (!text) {
    const known = Object.keys(process.env).flatMap((key) =>
      key.startsWith(PREFIX) ? key.slice(PREFIX.length).toLowerCase() : [],
    );
    throw new InputError(
      `There is no connection "${connection}": put its URL in the setting ${setting}. ${suggest(connection, known)}`.trim(),
    );
  }
  const refuse = (problem: string): never => {
    throw new InputError(`The setting ${setting} ${problem}`);
  };
  const attempt = <Result>(work: () => Result, problem: string): Result => {
    try {
      return work();
    } catch {
      return refuse(problem);
    }
  };
  const notUrl =
    'is not a URL such as postgres://user:password@host/database. Percent-encode any @, /, # or % in its password.';
  const url = attempt(() => new URL(text.trim()), notUrl);
  if (!Object.hasOwn(KINDS, url.protocol))
    refuse('must start with postgres:// or mysql://. Other databases are not offered.');
  if (!url.hostname || url.hash) refuse(notUrl);
  const [user, password, database] = [url.username, url.password, url.pathname.slice(1)].map((part) =>
    attempt(() => decodeURIComponent(part), notUrl),
  );
  if ([...url.searchParams.keys()].some((key) => key !== 'sslmode' && key !== 'sslrootcert'))
    refuse('may have no parameters but sslmode and sslrootcert.');

  const host = url.hostname.replace(/^\[|\]$/g, '');
  const caFile = url.searchParams.get('sslrootcert');
  const isLoopback = /^(localhost|127(\.\d+){3}|::1)$/.test(host);
  const asked = url.searchParams.get('sslmode') ?? (isLoopback && !caFile ? 'disable' : 'verify-full');
  const sslMode =
    SSL_MODES.find((mode) => mode === asked) ?? refuse(`has an sslmode other than ${SSL_MODES.join(', ')}.`);
  return {
    kind: KINDS[url.protocol as keyof typeof KINDS],
    host,
    port: url.port ? Number(url.port) : undefined,
    user,
    password,
    database,
    // As in libpq, an authority that is named is checked.
    sslMode: sslMode === 'require' && caFile ? 'verify-ca' : sslMode,
    ca: caFile ? attempt(() => readFileSync(caFile, 'utf8'), 'has an sslrootcert that cannot be read.') : undefined,
  };
}
