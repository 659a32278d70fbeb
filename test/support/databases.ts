// Real PostgreSQL and MariaDB servers of the tests' own, on loopback, with TLS.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2/promise';
import { Client } from 'pg';

export type Kind = 'postgres' | 'mysql';
export const PASSWORD = 's3cr@t/pw';

const versions = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];
const folders = [
  ...process.env.PATH!.split(path.delimiter),
  '/usr/sbin',
  ...versions.map((v) => `/usr/lib/postgresql/${v}/bin`),
];
const find = (program: string) => folders.map((folder) => path.join(folder, program)).find(existsSync);
const PROGRAMS = { postgres: ['initdb', 'postgres', 'openssl'], mysql: ['mariadb-install-db', 'mariadbd', 'openssl'] };

export function lacking(kind: Kind) {
  const absent = PROGRAMS[kind].find((program) => !find(program));
  return absent && `there is no ${absent}.`;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function startDatabase(kind: Kind) {
  const folder = mkdtempSync(path.join(tmpdir(), `fanfold-${kind}-`));
  // Neither server runs as root.
  const owner = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const options = { ...owner, cwd: folder };
  const run = (program: string, args: string) =>
    execFileSync(find(program)!, args.split(' '), { ...options, stdio: 'pipe' });
  const [port, data, ca, key] = [await freePort(), `${folder}/data`, `${folder}/cert.pem`, `${folder}/key.pem`];
  run(
    'openssl',
    `req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost -keyout ${key} -out ${ca}`,
  );
  chmodSync(key, 0o600);

  let args: string;
  if (kind === 'postgres') {
    writeFileSync(`${folder}/password`, PASSWORD);
    run('initdb', `-D ${data} -U tester --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync`);
    args = `-D ${data} -h 127.0.0.1 -p ${port} -k ${folder} -F -l --ssl_cert_file=${ca} --ssl_key_file=${key} --timezone=Asia/Tokyo --datestyle=German`;
  } else {
    const small = `--no-defaults --datadir=${data} --innodb-log-file-size=8M --innodb-flush-method=nosync`;
    run('mariadb-install-db', `${small} --skip-test-db`);
    writeFileSync(
      `${folder}/init.sql`,
      `CREATE DATABASE shop;\nGRANT ALL ON *.* TO tester@'127.0.0.1' IDENTIFIED BY '${PASSWORD}';\n`,
    );
    args = `${small} --bind-address=127.0.0.1 --port=${port} --socket=${folder}/socket --skip-name-resolve --init-file=${folder}/init.sql --ssl-cert=${ca} --ssl-key=${key} --default-time-zone=+09:00`;
  }
  const server = spawn(find(PROGRAMS[kind][1])!, args.split(' '), { ...options, stdio: 'ignore' });
  const ended = once(server, 'exit');
  const login = {
    host: '127.0.0.1',
    port,
    user: 'tester',
    password: PASSWORD,
    database: kind === 'mysql' ? 'shop' : 'postgres',
  };

  /** Runs SQL, in which double quotes are around names, and gives the rows as the driver does. */
  async function sql(text: string): Promise<any[]> {
    if (kind === 'postgres') {
      const client = new Client(login);
      await client.connect();
      return (await client.query(text).finally(() => client.end())).rows;
    }
    const connection = await createConnection({ ...login, multipleStatements: true });
    await connection.query("SET sql_mode = 'ANSI_QUOTES'");
    return (await connection.query(text).finally(() => connection.end()))[0] as any[];
  }
  while (!(await sql('SELECT 1').catch(() => false))) {
    if (server.exitCode !== null) throw new Error(`${kind} did not start.`);
    await sleep(100);
  }
  return {
    sql,
    port,
    ca,
    url: `${kind}://tester:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/${login.database}`,
    async stop() {
      server.kill(kind === 'postgres' ? 'SIGQUIT' : 'SIGKILL');
      await ended;
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

export type Database = Awaited<ReturnType<typeof startDatabase>>;
