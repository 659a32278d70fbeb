import { STATUS_CODES, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import { messageOf } from '../../lib/base/errors';
import { unsupported } from '../app';
import type { Log } from '../log';
import { whyForeign } from './guard';

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  params: Record<string, string>;
  query: URLSearchParams;
}

export interface Route {
  /** Any, if left out. */
  methods?: string[];
  /** As in ASP.NET: literal segments, `{name}`, `{optional?}` and `{*rest}`. */
  template: string;
  handle(exchange: Exchange): void | Promise<void>;
}

/** Sends JSON. The text of an error goes as an RFC 9457 problem document. */
export function answer(response: ServerResponse, status: number, body?: object | string): void {
  if (typeof body === 'string') {
    const problem = { type: 'about:blank', title: STATUS_CODES[status], status, detail: body };
    response.writeHead(status, { 'content-type': 'application/problem+json' }).end(JSON.stringify(problem));
  } else {
    response.writeHead(status, body && { 'content-type': 'application/json' }).end(JSON.stringify(body));
  }
}

/** The first route that matches wins, as in the Functions host. */
export function router(routes: Route[], log: Log): RequestListener {
  const patterns = routes.map(({ template }) => patternOf(template));
  const dispatch = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const refusal = whyForeign(request);
    if (refusal) return answer(response, 403, refusal);
    const { pathname, searchParams: query } = new URL(`http://localhost${request.url}`);
    for (const [index, route] of routes.entries()) {
      const match = patterns[index].exec(pathname);
      if (!match || route.methods?.includes(request.method ?? '') === false) continue;
      const given = Object.entries<string | undefined>(match.groups ?? {});
      const params = Object.fromEntries(given.flatMap(([name, value]) => (value ? [[name, decode(value)]] : [])));
      return route.handle({ request, response, params, query });
    }
    answer(response, 404, `There is no route for ${request.method} ${pathname}.`);
  };
  return (request, response) => {
    dispatch(request, response).catch((error: unknown) => {
      log('error', `${request.method} ${request.url?.split('?')[0]} failed: ${messageOf(error)}`);
      if (response.headersSent) response.destroy();
      else answer(response, 500, messageOf(error));
    });
  };
}

function patternOf(template: string): RegExp {
  const parts = template.split('/').filter(Boolean);
  const sources = parts.map((part) => {
    if (!/[{}]/.test(part)) return `/${part.replace(/[^\w-]/g, '\\$&')}`;
    const [, isRest, name, isOptional] = /^\{(\*{0,2})(\w+)(\??)\}$/.exec(part) ?? [];
    if (!name) throw unsupported(`"${part}" in the route ${template}`);
    return isRest ? `(?:/(?<${name}>.*))?` : `(?:/(?<${name}>[^/]+))${isOptional}`;
  });
  return new RegExp(`^${sources.join('')}/?$`, 'i');
}

/** Like ASP.NET, leaves an escaped slash, and whatever is not UTF-8, as it came. */
function decode(value: string): string {
  return value.replace(/(?:%(?!2f)[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}
