// MLflow's REST API. Neither the server's address nor a credential reaches an error.
import { InputError } from '../../base/errors';

const TIMEOUT_MS = 20_000;

export class MlflowError extends Error {
  constructor(
    message: string,
    /** The server's own, as `RESOURCE_DOES_NOT_EXIST`. */
    readonly code?: string,
    /** The server is down or busy, so other runs would fail too. */
    readonly isOutage: boolean = false,
  ) {
    super(message);
  }
}

export class MlflowClient {
  private readonly base: string;
  private readonly authorization?: string;

  constructor(settings: Record<string, string | undefined>) {
    const { MLFLOW_TRACKING_URI: uri = '', MLFLOW_TRACKING_TOKEN: token } = settings;
    const url = URL.canParse(uri) ? new URL(uri) : undefined;
    if (!url || !/^https?:$/.test(url.protocol))
      throw new InputError('MLFLOW_TRACKING_URI must be the http or https address of a tracking server.');
    const user = settings.MLFLOW_TRACKING_USERNAME || decodeURIComponent(url.username);
    const password = settings.MLFLOW_TRACKING_PASSWORD || decodeURIComponent(url.password);
    this.base = `${url.origin}${url.pathname.replace(/\/+$/, '')}/api/2.0`;
    if (user) this.authorization = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
    else if (token) this.authorization = `Bearer ${token.trim()}`;
  }

  get<Answer>(path: string, query: Record<string, string>): Promise<Answer> {
    return this.send('GET', `mlflow/${path}?${new URLSearchParams(query)}`);
  }

  post<Answer>(path: string, body: object): Promise<Answer> {
    return this.send('POST', `mlflow/${path}`, JSON.stringify(body));
  }

  /** False if the run's artifacts lie in a store that the tracking server does not serve. */
  async putArtifact(artifactUri: string, name: string, text: string): Promise<boolean> {
    const [, folder] =
      /^(?:mlflow-artifacts:(?:\/\/[^/]*)?|https?:.*\/api\/2\.0\/mlflow-artifacts\/artifacts)\/(.*)$/.exec(
        artifactUri,
      ) ?? [];
    if (folder === undefined) return false;
    await this.send('PUT', `mlflow-artifacts/artifacts/${folder}/${name}`, text);
    return true;
  }

  private async send<Answer>(method: string, path: string, body?: string): Promise<Answer> {
    const headers = {
      'content-type': method === 'PUT' ? 'application/octet-stream' : 'application/json',
      ...(this.authorization && { authorization: this.authorization }),
    };
    // A redirect would carry the run to another address.
    const { status, text } = await fetch(`${this.base}/${path}`, {
      method,
      headers,
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
      .then(async (response) => ({ status: response.status, text: await response.text() }))
      .catch((error: Error) => {
        throw new MlflowError(
          `Cannot reach MLflow: ${(error.cause as NodeJS.ErrnoException | undefined)?.code ?? error.name}.`,
          undefined,
          true,
        );
      });
    const answer = parseAnswer(text || '{}');
    if (status < 300 && answer) return answer as Answer;
    const why = answer?.message?.slice(0, 500) ?? 'Check MLFLOW_TRACKING_URI and MLFLOW_TRACKING_TOKEN.';
    throw new MlflowError(
      `MLflow answered ${path.split('?')[0]} with status ${status}. ${why}`,
      answer?.error_code,
      status > 500 || status === 429,
    );
  }
}

function parseAnswer(text: string): { error_code?: string; message?: string } | undefined {
  try {
    return JSON.parse(text) as object;
  } catch {
    return undefined;
  }
}
