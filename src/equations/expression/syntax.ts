import * as jsep from 'jsep';

/** jsep's parser, narrowed to arithmetic, with powers as mathematics has them and a position on every token. */

const MAX_LENGTH = 50_000;
const MAX_NESTING = 200;

export type SyntaxNode = { start?: number; parenthesized?: boolean } & (
  | { type: 'Literal'; value: unknown; raw: string }
  | { type: 'Identifier'; name: string }
  | { type: 'ThisExpression' }
  | { type: 'UnaryExpression'; operator: string; argument: SyntaxNode }
  | { type: 'BinaryExpression'; operator: string; left: SyntaxNode; right: SyntaxNode }
  | { type: 'ConditionalExpression'; test: SyntaxNode; consequent: SyntaxNode; alternate: SyntaxNode }
  | { type: 'CallExpression'; name: string; arguments: SyntaxNode[] }
);

/** A fault in an expression, in the form that jsep throws. */
export interface SyntaxFault extends Error {
  index: number;
  description: string;
}

export function fault(description: string, index = 0): SyntaxFault {
  return Object.assign(new Error(description), { index, description });
}

/** The members that are used of jsep's class, which its typings leave out. */
interface Jsep {
  index: number;
  readonly expr: string;
  readonly char: string;
  gobbleSpaces(): void;
  gobbleExpression(): SyntaxNode | false;
  gobbleBinaryOp(): string | false;
  gobbleToken(): SyntaxNode | false;
  gobbleTokenProperty(node: SyntaxNode): SyntaxNode;
  gobbleArguments(closer: number): SyntaxNode[];
  gobbleGroup(): SyntaxNode;
}

const JsepParser = (jsep as unknown as { Jsep: new (text: string) => Jsep }).Jsep;

class Parser extends JsepParser {
  private nesting = 0;

  /** One expression, followed by `closer`, or by the end of the text if that is empty. */
  gobbleUntil(closer: string): SyntaxNode {
    const node = this.gobbleExpression();
    if (!node || this.char !== closer) {
      const ending = node ? 'a closing ")" is missing' : 'an expression is missing';
      throw fault(this.char === '' ? ending : `"${this.char}" is not expected here`, this.index);
    }
    this.index++;
    return node;
  }

  override gobbleGroup(): SyntaxNode {
    this.index++;
    return { ...this.gobbleUntil(')'), parenthesized: true };
  }

  override gobbleExpression(): SyntaxNode | false {
    return this.nested(() => super.gobbleExpression());
  }

  override gobbleBinaryOp(): string | false {
    const operator = super.gobbleBinaryOp();
    if (operator && !/^(?:[-+*/]|[<>]=?|[=!]=|&&|\|\|)$/.test(operator)) {
      throw fault(`"${operator}" is not an operator`, this.index - operator.length);
    }
    return operator;
  }

  /** A name may be called. Nothing has members. */
  override gobbleTokenProperty(node: SyntaxNode): SyntaxNode {
    this.gobbleSpaces();
    if (this.char !== '(' || node.type !== 'Identifier' || node.parenthesized) {
      return node;
    }
    this.index++;
    return { type: 'CallExpression', name: node.name, arguments: this.gobbleArguments(')'.charCodeAt(0)) };
  }

  /** A power is read as part of its base's token, so it binds tighter than a sign and groups to the right. */
  override gobbleToken(): SyntaxNode | false {
    return this.nested(() => {
      this.gobbleSpaces();
      const start = this.index;
      const base = super.gobbleToken();
      if (!base) {
        return false;
      }
      base.start ??= start;
      this.gobbleSpaces();
      if (/[\w.(]/.test(this.char)) {
        throw fault(`an operator such as * is missing before "${this.char}"`, this.index);
      }
      const power = ['^', '**'].find((operator) => this.expr.startsWith(operator, this.index));
      if (!power) {
        return base;
      }
      this.index += power.length;
      const exponent = this.gobbleToken();
      if (!exponent) {
        throw fault('an exponent is missing', this.index);
      }
      return { type: 'CallExpression', name: 'pow', arguments: [base, exponent], start };
    });
  }

  /** A level of parentheses passes through here twice: as a token and as an expression. */
  private nested(read: () => SyntaxNode | false): SyntaxNode | false {
    if (++this.nesting > 2 * MAX_NESTING + 2) {
      throw fault(`it is nested more than ${MAX_NESTING} deep`, this.index);
    }
    const node = read();
    this.nesting--;
    return node;
  }
}

/** Throws a `SyntaxFault`. */
export function parseSyntax(text: string): SyntaxNode {
  if (text.length > MAX_LENGTH) {
    throw fault(`it is longer than ${MAX_LENGTH} characters`, MAX_LENGTH);
  }
  const stray = /[^\w \t\r\n.,()+\-*/^<>=!&|?:]/u.exec(text);
  if (stray) {
    throw fault(`${JSON.stringify(stray[0])} is not part of the language`, stray.index);
  }
  return new Parser(text).gobbleUntil('');
}
