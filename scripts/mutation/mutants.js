// Finds the small breakages that can be made in a TypeScript file.

import { createHash } from 'node:crypto';
import { parseAst } from 'vitest/node';

/**
 * @typedef {{ file: string, line: number, start: number, end: number, text: string }} Mutant
 * @typedef {{ type: string, start: number, end: number }} Node
 */

/** @type {Record<string, string>} */
const OPPOSITES = {
  '+': '-',
  '-': '+',
  '*': '/',
  '/': '*',
  '**': '*',
  '%': '*',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
  '===': '!==',
  '!==': '===',
  '+=': '-=',
  '-=': '+=',
  '*=': '/=',
  '??=': '=',
  '||=': '=',
  '&&=': '=',
  min: 'max',
  max: 'min',
  some: 'every',
  every: 'some',
  find: 'findLast',
  findLast: 'find',
};
/** A number is made this many times larger, and as many times smaller. */
const NUMBER_FACTOR = 10;

/**
 * Every mutant of a file, in the order of its source.
 * @param {string} file
 * @param {string} source
 * @returns {Mutant[]}
 */
export function mutantsOf(file, source) {
  const textOf = (/** @type {Node} */ node) => source.slice(node.start, node.end);
  return [...nodesIn(parseAst(source, { lang: 'ts' }))]
    .flatMap((node) => replacementsOf(/** @type {Syntax} */ (node), textOf))
    .map(([{ start, end }, text]) => {
      const line = source.slice(0, start).split('\n').length;
      return { file, line, start, end, text };
    })
    .sort((a, b) => a.start - b.start);
}

/**
 * @param {string} source
 * @param {Mutant} mutant
 */
export function mutate(source, { start, end, text }) {
  return source.slice(0, start) + text + source.slice(end);
}

/**
 * Shuffles by a seed, so that any slice of the result is a fair sample that can be run again.
 * @param {Mutant[]} mutants
 * @param {string} seed
 */
export function shuffled(mutants, seed) {
  const keyOf = (/** @type {Mutant} */ { file, start, text }) =>
    createHash('sha1').update([seed, file, start, text].join()).digest('hex');
  return mutants
    .map((mutant) => ({ mutant, key: keyOf(mutant) }))
    .sort((a, b) => a.key.localeCompare(b.key))
    .map(({ mutant }) => mutant);
}

/**
 * The nodes of a tree that are code at run time.
 * @param {unknown} value
 * @returns {Generator<object>}
 */
function* nodesIn(value) {
  if (typeof value !== 'object' || value === null) return;
  if ('type' in value) {
    if (value.type === 'TSLiteralType') return;
    yield value;
  }
  for (const child of Object.values(value)) yield* nodesIn(child);
}

/**
 * The fields of ESTree that are read here. Each type of node has only some of them.
 * @typedef {Node & Record<'left' | 'right' | 'test' | 'argument' | 'callee' | 'property', Node>
 *   & { operator: string, value: unknown, callee: { property?: Node } }} Syntax
 */

/**
 * @param {Syntax} node
 * @param {(node: Node) => string} textOf
 * @returns {[Node, string][]} Each is a node, and the text to put in its place.
 */
function replacementsOf(node, textOf) {
  const replace = (/** @type {Node} */ target, /** @type {string[]} */ ...texts) =>
    texts.map((text) => /** @type {[Node, string]} */ ([target, text]));
  switch (node.type) {
    case 'BinaryExpression':
    case 'AssignmentExpression': {
      const opposite = OPPOSITES[node.operator];
      if (!opposite) return [];
      const between = { type: 'Operator', start: node.left.end, end: node.right.start };
      return replace(between, textOf(between).replace(node.operator, opposite));
    }
    case 'LogicalExpression':
      return replace(node, `(${textOf(node.left)})`, `(${textOf(node.right)})`);
    case 'IfStatement':
    case 'ConditionalExpression':
      return replace(node.test, 'true', 'false');
    case 'UnaryExpression':
      return ['!', '-'].includes(node.operator) ? replace(node, `(${textOf(node.argument)})`) : [];
    case 'ExpressionStatement':
      return replace(node, ';');
    case 'CallExpression': {
      const { property } = node.callee;
      const name = property ? textOf(property) : '';
      return property && Object.hasOwn(OPPOSITES, name)
        ? replace(property, `${OPPOSITES[name]}`)
        : [];
    }
    case 'Literal':
      return replace(node, ...otherValues(node.value).map(String));
    default:
      return [];
  }
}

/** @param {unknown} value */
function otherValues(value) {
  if (typeof value === 'boolean') return [!value];
  if (typeof value !== 'number') return [];
  if (value === 0) return [1];
  return [value * NUMBER_FACTOR, value / NUMBER_FACTOR].map((each) => Number(each.toPrecision(12)));
}
