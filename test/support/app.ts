// The app as another program sees it: HTTP, and storage through the SDKs. Every answer is checked against the OpenAPI document.
import { TableClient } from '@azure/data-tables';
import { BlobServiceClient } from '@azure/storage-blob';
import { QueueClient } from '@azure/storage-queue';
import Ajv from 'ajv/dist/2020';
import addFormats from 'ajv-formats';
import { startHost, until, untilTriggerWouldNotice } from './host';
import { fromCsv } from './trips';

type Host = Awaited<ReturnType<typeof startHost>>;

export class App {
  host: Host;
  private contract: { document: any; ajv: Ajv };

  async start(options?: Parameters<typeof startHost>[0]) {
    this.host = await startHost(options);
    const document = await (await this.host.fetch('/openapi.json')).json();
    const ajv = addFormats(new Ajv({ strict: false })) as Ajv;
    this.contract = { document, ajv: ajv.addSchema(document, 'api') };
    return this;
  }

  async send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    const response = await this.host.fetch(path, {
      method,
      headers,
      body: typeof body === 'object' ? JSON.stringify(body) : (body as string),
    });
    const type = response.headers.get('content-type')?.split(';')[0];
    const answer = {
      status: response.status,
      headers: response.headers,
      body: (await (type?.endsWith('json') ? response.json() : response.text())) as any,
    };
    this.checkContract(method, path, answer.status, type, answer.body);
    return answer;
  }

  async get(path: string) {
    return expectAccepted(await this.send('GET', path));
  }

  async post(path: string, body?: unknown) {
    return expectAccepted(await this.send('POST', path, body));
  }

  /** Polls as a Logic App does, until the answer is no longer 202. */
  finish(path: string): Promise<any> {
    return until(async () => {
      const answer = await this.send('GET', path);
      return answer.status !== 202 && expectAccepted(answer);
    });
  }

  async train(recipe: object | string) {
    return this.finish(`/runs/${(await this.post('/runs', recipe)).id}`);
  }

  async rescore() {
    return this.finish(`/rescore/${(await this.post('/rescore')).id}`);
  }

  async scorings(model: string): Promise<any[]> {
    return (await this.get(`/scorings?model=${encodeURIComponent(model)}&limit=1000`)).scorings;
  }

  /** Uploads to `incoming` and waits for the scoring that the trigger starts. */
  async drop(model: string, name: string, content: string | Buffer) {
    const input = `incoming/${model}/${name}`;
    const before = (await this.scorings(model)).map(({ id }) => id);
    await untilTriggerWouldNotice();
    await this.upload(input, content);
    const started = await until(async () =>
      (await this.scorings(model)).find((each) => each.input === input && !before.includes(each.id)),
    );
    return this.finish(`/scorings/${started.id}`);
  }

  blob(path: string) {
    const [container, ...name] = path.split('/');
    return this.container(container).getBlockBlobClient(name.join('/'));
  }

  async upload(path: string, content: string | Buffer) {
    return this.blob(path).uploadData(Buffer.from(content));
  }

  download(path: string) {
    return this.blob(path).downloadToBuffer();
  }

  async readRows(path: string, delimiter = ',') {
    return fromCsv((await this.download(path)).toString(), delimiter);
  }

  async list(prefix: string) {
    const [container, ...name] = prefix.split('/');
    const paths: string[] = [];
    for await (const blob of this.container(container).listBlobsFlat({ prefix: name.join('/') }))
      paths.push(`${container}/${blob.name}`);
    return paths;
  }

  /** The saved models of a version, by their paths within it. */
  async savedModels(name: string, version: number) {
    const folder = `models/${name}/v${version}/models/`;
    const paths = await this.list(folder);
    expect(paths).not.toEqual([]);
    return Object.fromEntries(
      await Promise.all(paths.map(async (path) => [path.slice(folder.length), String(await this.download(path))])),
    );
  }

  async metricRows(passes: (row: any) => boolean) {
    const rows: any[] = [];
    const table = TableClient.fromConnectionString(this.host.storage, 'metrics', { allowInsecureConnection: true });
    for await (const row of table.listEntities()) rows.push(row);
    return rows.filter(passes);
  }

  /** Takes events off the queue until one has this subject. */
  eventAbout(subject: string): Promise<any> {
    const queue = new QueueClient(this.host.storage, 'fanfold-events');
    return until(async () => {
      const { receivedMessageItems } = await queue.receiveMessages({ numberOfMessages: 32, visibilityTimeout: 600 });
      return receivedMessageItems
        .map(({ messageText }) => JSON.parse(Buffer.from(messageText, 'base64').toString()))
        .find((event) => event.subject === subject);
    });
  }

  private container(name: string) {
    return BlobServiceClient.fromConnectionString(this.host.storage).getContainerClient(name);
  }

  private checkContract(method: string, path: string, status: number, type: string, body: unknown) {
    const { document, ajv } = this.contract;
    const template = Object.keys(document.paths).find((each) =>
      new RegExp(`^${each.replace(/\{\w+\}/g, '[^/]+')}$`).test(path.split('?')[0]),
    );
    const answer = status >= 400 ? 'default' : String(status);
    expect(Object.keys(document.paths[template][method.toLowerCase()].responses[answer]?.content ?? {})).toContain(
      type,
    );
    if (!type.endsWith('json')) return;
    const pointer = ['paths', template, method.toLowerCase(), 'responses', answer, 'content', type, 'schema'];
    const validate = ajv.getSchema(
      `api#/${pointer.map((part) => encodeURIComponent(part.replaceAll('/', '~1'))).join('/')}`,
    );
    if (!validate(body))
      throw new Error(`${method} ${path} breaks the OpenAPI document: ${ajv.errorsText(validate.errors)}`);
  }
}

function expectAccepted({ status, body }: { status: number; body: any }) {
  if (status >= 300) throw new Error(`The app answered ${status}: ${body.detail}`);
  return body;
}

/** One host for the tests of a file or a `describe`. */
export function useApp(options?: Parameters<typeof startHost>[0]) {
  const app = new App();
  beforeAll(() => app.start(options));
  afterAll(() => app.host?.stop());
  return app;
}
