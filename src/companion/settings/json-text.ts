import {
  applyEdits,
  createScanner,
  modify,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { UnusableFile } from '../values/text-file.js';

// The library formats the whole line of an edit, in a time that grows with the square of its length.
const MAX_FORMATTED_LINE = 2000;
// Deeper than any setting goes.
const MAX_VALUE_DEPTH = 4;

/** A node as a JavaScript value. What is nested too deeply reads as an empty object. */
export function plainValue(node: Node, depth: number = 0): unknown {
  if (!node.children) return node.value;
  if (depth >= MAX_VALUE_DEPTH) return {};
  if (node.type === 'array') return node.children.map((item) => plainValue(item, depth + 1));
  return Object.fromEntries(
    node.children.map(({ children: [key, value] = [] }) => [
      key?.value,
      value && plainValue(value, depth + 1),
    ]),
  );
}

interface Parsed {
  root: Node | undefined;
  error: ParseError | undefined;
}

function parse(text: string): Parsed {
  const errors: ParseError[] = [];
  try {
    const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    return { root, error: errors[0] };
  } catch (error) {
    if (error instanceof RangeError) throw new UnusableFile('is nested too deeply');
    throw error;
  }
}

/** Undoes what word processors and web pages do to quotes and spaces. */
function withPlainPunctuation(text: string): string {
  return text
    .replace(/[“”„‟]/g, '"')
    .replace(/\p{Zs}/gu, ' ')
    .replace(/[\u200b\ufeff]/g, '');
}

/**
 * JSON with comments and trailing commas, changed in place so that the rest stays as it was
 * written. A `Node` is valid until the next change.
 */
export class JsonText {
  #text = '';
  #root: Node | undefined;

  constructor(text: string) {
    const parsed = parse(text);
    if (parsed.error) this.#adopt(withPlainPunctuation(text));
    else this.#adopt(text, parsed);
  }

  get text(): string {
    return this.#text;
  }

  /** Undefined when there are only spaces and comments. */
  get root(): Node | undefined {
    return this.#root;
  }

  lineOf({ offset }: { offset: number }): number {
    return this.#text.slice(0, offset).split(/\r\n|\r|\n/).length;
  }

  /** An object's keys with their values, in order and with any repeats. */
  membersOf(object: Node | undefined): [key: string, value: Node][] {
    return (object?.children ?? []).flatMap(({ children: [key, value] = [] }) =>
      key && value ? [[String(key.value), value] as [string, Node]] : [],
    );
  }

  set(path: string[], value: unknown): void {
    const [indent = '  '] = /^[ \t]{1,8}(?=")/m.exec(this.#text) ?? [];
    const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length };
    const hasLongLine = this.#text
      .split(/[\r\n]/)
      .some(({ length }) => length > MAX_FORMATTED_LINE);
    const edits = modify(this.#text, path, value, hasLongLine ? {} : { formattingOptions });
    this.#adopt(applyEdits(this.#text, edits));
  }

  /** Gives the member with this value another key. */
  rename(value: Node, key: string): void {
    const { offset, length } = value.parent?.children?.[0] ?? value;
    this.#adopt(applyEdits(this.#text, [{ offset, length, content: JSON.stringify(key) }]));
  }

  /** Removes the member with this value. The library's own removal takes nearby comments too. */
  remove(value: Node): void {
    const member = value.parent ?? value;
    const siblings = member.parent?.children ?? [];
    const comma = this.#commaAfter(member) ?? this.#commaAfter(siblings.at(-2));
    const start = this.#text.slice(0, member.offset).trimEnd().length;
    // A comment before it must keep the line break that ends it.
    const followsComment = this.#text
      .slice(0, start)
      .split(/[\r\n]/)
      .at(-1)
      ?.includes('//');
    const offset = followsComment ? member.offset : start;
    const edits = [{ offset, length: member.offset + member.length - offset, content: '' }];
    if (comma !== undefined) edits.push({ offset: comma, length: 1, content: '' });
    this.#adopt(applyEdits(this.#text, edits));
  }

  #commaAfter(member: Node | undefined): number | undefined {
    if (!member) return undefined;
    const scanner = createScanner(this.#text, true);
    scanner.setPosition(member.offset + member.length);
    scanner.scan();
    return this.#text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
  }

  #adopt(text: string, { root, error }: Parsed = parse(text)): void {
    this.#text = text;
    this.#root = root;
    if (!error) return;
    const problem = printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw new UnusableFile(`is not valid JSON (line ${this.lineOf(error)}: ${problem})`);
  }
}
