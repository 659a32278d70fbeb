// The part of Spark SQL that works row by row: SELECT … FROM __THIS__ WHERE …, by recursive descent.
// Operators, CASE, IN and the like all become calls.
import { InputError } from '../../base/errors';
import { decimal, typeNamed, type SqlType } from './types';

export type Expression =
  | { readonly column: string }
  | { readonly literal: number | string | boolean | null; readonly type: SqlType }
  | { readonly call: string; readonly args: readonly Expression[]; readonly type?: SqlType };

export interface Statement {
  /** Without `*`. */
  readonly items: readonly { readonly name?: string; readonly expression: Expression }[];
  readonly where?: Expression;
}

const TOKEN =
  /--.*|\/\*[^]*?\*\/|r'[^']*'|r"[^"]*"|'(?:\\[^]|[^'\\])*'|"(?:\\[^]|[^"\\])*"|`(?:``|[^`])*`|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?:bd|[dflsy])?(?!\w)|[\p{L}\w]+|<=>|<>|[<>!=]=|\|\||::|\S/giu;
const CLAUSE =
  /^(FROM|WHERE|GROUP|ORDER|SORT|CLUSTER|DISTRIBUTE|HAVING|LIMIT|UNION|EXCEPT|INTERSECT|JOIN|LEFT|RIGHT|INNER|CROSS|FULL|LATERAL|OVER|SELECT|DISTINCT|INTERVAL|TABLESAMPLE)$/i;
const ESCAPES: Partial<Record<string, string>> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};
const SUFFIXES: Partial<Record<string, SqlType>> = {
  d: 'double',
  f: 'float',
  l: 'bigint',
  s: 'smallint',
  y: 'tinyint',
};
const MOST_TOKENS = 50_000;

export const call = (name: string, ...args: Expression[]): Expression => ({ call: name, args });
export const castTo = (type: SqlType, operand: Expression): Expression => ({ call: 'cast', args: [operand], type });

export function columnsIn(expression: Expression): string[] {
  if ('column' in expression) return [expression.column];
  return 'call' in expression ? [...new Set(expression.args.flatMap(columnsIn))] : [];
}

/** `resolve` gives the column that a name means. */
export function parseStatement(sql: string, resolve: (name: string) => string = (name) => name): Statement {
  return new Parser(sql, resolve).statement();
}

class Parser {
  private readonly tokens: string[];
  private readonly tables = ['__this__'];
  private at = 0;

  constructor(
    sql: string,
    private readonly resolve: (name: string) => string,
  ) {
    this.tokens = (sql.match(TOKEN) ?? []).filter((token) => !/^(--|\/\*)/.test(token));
    if (this.tokens.length > MOST_TOKENS) throw new InputError('it is too long.');
    const from = this.tokens.findIndex((token, at) => token === '__THIS__' && /^from$/i.test(this.tokens[at - 1]));
    const alias = this.tokens.slice(from + 1, from + 3).find((token) => !/^as$/i.test(token));
    if (alias) this.tables.push(alias.toLowerCase());
  }

  statement(): Statement {
    this.expect('SELECT');
    const items = this.list(() => this.item()).flat();
    this.expect('FROM');
    this.expect('__THIS__');
    this.alias();
    const where = this.take('WHERE') ? this.expression() : undefined;
    this.take(';');
    if (this.next) throw this.unexpected();
    return { items, where };
  }

  private get next(): string {
    return this.tokens[this.at] ?? '';
  }

  private take(...words: string[]): string | undefined {
    const found = words.find((word) => word === this.next.toUpperCase());
    if (found) this.at++;
    return found;
  }

  private expect(word: string): void {
    if (!this.take(word)) throw this.unexpected();
  }

  private unexpected(): InputError {
    return new InputError(
      `it ${this.next ? `has ${this.next.slice(0, 40)}` : 'ends'} where Fanfold cannot follow. Only SELECT … FROM __THIS__ WHERE … runs, row by row.`,
    );
  }

  private list<Item>(read: () => Item): Item[] {
    const items = [read()];
    while (this.take(',')) items.push(read());
    return items;
  }

  private closed<Inner>(inner: Inner, bracket: string = ')'): Inner {
    this.expect(bracket);
    return inner;
  }

  private get isAtName(): boolean {
    return /^(`.|[\p{L}\w])/u.test(this.next) && !CLAUSE.test(this.next);
  }

  private name(): string {
    if (!this.isAtName) throw this.unexpected();
    return this.tokens[this.at++].replace(/^`|`$/g, '').replaceAll('``', '`');
  }

  private alias(): string | undefined {
    return this.take('AS') || this.isAtName ? this.name() : undefined;
  }

  private skipTable(): void {
    if (this.tokens[this.at + 1] === '.' && this.tables.includes(this.next.toLowerCase())) this.at += 2;
  }

  private item(): Statement['items'] {
    this.skipTable();
    if (this.take('*')) return [];
    const expression = this.expression();
    return [{ expression, name: this.alias() }];
  }

  private chain(operators: string[], read: () => Expression): Expression {
    let left = read();
    for (let operator; (operator = this.take(...operators));) left = call(operator.toLowerCase(), left, read());
    return left;
  }

  private expression(): Expression {
    return this.chain(['OR'], () => this.chain(['AND'], () => this.negation()));
  }

  private negation(): Expression {
    if (this.take('NOT', '!')) return call('not', this.negation());
    const left = this.comparison();
    const is = this.take('IS');
    const isNegated = this.take('NOT');
    const test = is ? this.isTest(left) : this.predicate(left);
    if (isNegated && test === left) throw this.unexpected();
    return isNegated ? call('not', test) : test;
  }

  private isTest(left: Expression): Expression {
    if (this.take('NULL')) return call('isnull', left);
    if (!this.take('DISTINCT')) return call('<=>', left, this.primary());
    this.expect('FROM');
    return call('not', call('<=>', left, this.comparison()));
  }

  private predicate(left: Expression): Expression {
    const word = this.take('IN', 'BETWEEN', 'LIKE', 'ILIKE', 'RLIKE', 'REGEXP');
    if (!word) return left;
    if (word === 'IN') {
      this.expect('(');
      return call('in', left, ...this.closed(this.list(() => this.expression())));
    }
    if (word !== 'BETWEEN') return call(word.toLowerCase(), left, this.comparison());
    return call('and', call('>=', left, this.closed(this.comparison(), 'AND')), call('<=', left, this.comparison()));
  }

  private comparison(): Expression {
    const product = (): Expression => this.chain(['*', '/', '%', 'DIV'], () => this.signed());
    return this.chain(['=', '==', '<>', '!=', '<=>', '<', '<=', '>', '>='], () =>
      this.chain(['+', '-', '||'], product),
    );
  }

  private signed(): Expression {
    if (this.take('+')) return this.signed();
    if (this.take('-')) {
      const operand = this.signed();
      return 'literal' in operand && typeof operand.literal === 'number'
        ? { ...operand, literal: 0 - operand.literal }
        : call('negative', operand);
    }
    let operand = this.primary();
    for (let suffix; (suffix = this.take('[', '::'));)
      operand =
        suffix === '[' ? call('[]', operand, this.closed(this.expression(), ']')) : castTo(this.type(), operand);
    return operand;
  }

  private primary(): Expression {
    const { next } = this;
    const following = this.tokens[this.at + 1] ?? '';
    if (/^r?['"]./is.test(next)) return { literal: this.text(), type: 'string' };
    if (/^\.?\d[\d.]*(e[+-]?\d+)?(bd|[dflsy])?$/i.test(next))
      return numberLiteral(this.tokens[this.at++].toLowerCase());
    if (this.take('(')) return this.closed(this.expression());
    if (this.take('NULL')) return { literal: null, type: 'null' };
    if (this.take('TRUE', 'FALSE')) return { literal: /^t/i.test(next), type: 'boolean' };
    if (this.take('CASE')) return this.cases();
    if (/^(date|timestamp)$/i.test(next) && /^['"]/.test(following)) return castTo(this.type(), this.primary());
    if (/^current_(date|timestamp|user)$/i.test(next) && following !== '(') return call(this.name().toLowerCase());
    if (following === '(' && /^\w+$/.test(next) && !/^(select|distinct)$/i.test(next))
      return this.application(next.toLowerCase());
    this.skipTable();
    return { column: this.resolve(this.name()) };
  }

  private application(name: string): Expression {
    this.at += 2;
    if (name === 'cast' || name === 'try_cast')
      return { call: name, args: [this.closed(this.expression(), 'AS')], type: this.closed(this.type()) };
    if (this.take(')')) return call(name);
    const args = this.take('*') ? [] : this.list(() => this.expression());
    const type = args.length === 1 ? typeNamed(name) : undefined;
    return this.closed(type ? castTo(type, args[0]) : call(name, ...args));
  }

  private cases(): Expression {
    const subject = /^when$/i.test(this.next) ? undefined : this.expression();
    const args: Expression[] = [];
    while (this.take('WHEN')) {
      const test = this.closed(this.expression(), 'THEN');
      args.push(subject ? call('=', subject, test) : test, this.expression());
    }
    return this.closed(
      call('case', ...args, this.take('ELSE') ? this.expression() : { literal: null, type: 'null' }),
      'END',
    );
  }

  private type(): SqlType {
    const name = this.name() + (this.take('(') ? `(${this.closed(this.list(() => this.name())).join()})` : '');
    const type = typeNamed(name);
    if (!type) throw new InputError(`Fanfold has no type ${name}.`);
    return type;
  }

  private text(): string {
    const token = this.tokens[this.at++];
    if (/^r/i.test(token)) return token.slice(2, -1);
    if (/^['"]/.test(this.next))
      throw new InputError("it has two strings side by side, which Spark's versions read differently.");
    return token.slice(1, -1).replace(/\\(u[\da-fA-F]{4}|[01][0-7]{2}|[^])/g, (_all, escape: string) => {
      if (escape.length === 1) return ESCAPES[escape] ?? escape;
      return String.fromCharCode(escape[0] === 'u' ? parseInt(escape.slice(1), 16) : parseInt(escape, 8));
    });
  }
}

function numberLiteral(token: string): Expression {
  const literal = parseFloat(token);
  const suffixed = token.endsWith('bd') ? undefined : SUFFIXES[token.slice(-1)];
  if (suffixed || token.includes('e'))
    return { literal: suffixed === 'float' ? Math.fround(literal) : literal, type: suffixed ?? 'double' };
  if (/^\d+$/.test(token)) return { literal, type: literal < 2 ** 31 ? 'int' : 'bigint' };
  const [whole, fraction = ''] = token.replace(/^0+|bd$/g, '').split('.');
  return { literal, type: decimal(Math.max(1, whole.length + fraction.length), fraction.length) };
}
