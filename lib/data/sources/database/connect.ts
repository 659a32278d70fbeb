// The one way to a database. Drivers put hosts and users in their errors, so none of those errors gets past here.
import { isIP } from 'node:net';
import { InputError, messageOf } from '../../../base/errors';
import type { Diagnosis, Driver } from './driver';
import { settingsOf } from './settings';

interface Kind {
  connect(settings: ReturnType<typeof settingsOf>): Promise<Driver>;
  /** Nothing for an error that is not the server's. */
  diagnose(error: object): Diagnosis | undefined;
}

const KINDS: Record<string, () => Promise<Kind>> = {
  postgres: () => import('./postgres.js'),
  mysql: () => import('./mysql.js'),
};

/** A key or a table is there already. */
export class Duplicate extends InputError {}

/** `key` is that of the recipe or the request, for messages. The caller closes the connection. */
export async function connect(connection: string, key: string): Promise<Driver> {
  const settings = settingsOf(connection);
  const kind = await KINDS[settings.kind]();
  const setting = `FANFOLD_CONNECTION_${connection.toUpperCase()}`;

  // That driver would compare the certificate with "localhost".
  if (settings.kind === 'mysql' && settings.sslMode === 'verify-full' && isIP(settings.host))
    throw new InputError(
      `${key}: the connection "${connection}" could not be secured: MySQL's certificate is checked by name. In ${setting}, give the host's name, or set sslmode=verify-ca.`,
    );

  const translate = (error: unknown): never => {
    if (error instanceof InputError) throw error;
    const found = kind.diagnose(Object(error) as object);
    const code = found?.code ?? String((error as { code?: string }).code ?? 'no answer');
    if (!found && /CERT|SSL|TLS|SIGNATURE|secure conn/i.test(`${code} ${messageOf(error)}`) && code !== 'ECONNRESET')
      throw new InputError(
        `${key}: the connection "${connection}" could not be secured: the server offers no TLS, or its certificate is not trusted. Check sslmode and sslrootcert in ${setting}.`,
      );
    if (!found || found.kind === 'transient') throw new Error(`The connection "${connection}" failed (${code}).`);
    if (found.kind === 'login')
      throw new InputError(
        `${key}: the server refused the connection "${connection}" (${code}). Check the user, password, database and sslmode in ${setting}.`,
      );
    const words = messageOf(error).replace(/ to user '[^']*'@'[^']*'/, '');
    const safe = settings.password ? words.replaceAll(settings.password, '***') : words;
    throw new (found.kind === 'duplicate' ? Duplicate : InputError)(
      `${key}: the database "${connection}" says: ${safe.slice(0, 500)}`,
    );
  };

  const driver = await kind.connect(settings).catch(translate);
  return {
    ...driver,
    run: (sql, values) => driver.run(sql, values).catch(translate),
    hasTable: (parts) => driver.hasTable(parts).catch(translate),
    close: () => driver.close().catch(() => undefined),
    async *read(sql) {
      try {
        yield* driver.read(sql);
      } catch (error) {
        translate(error);
      }
    },
  };
}
