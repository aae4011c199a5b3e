import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isStringLiteral } from 'typescript/ast/is';
import { API } from 'typescript/sync';

/**
 * Every import among the TypeScript files of `root`/src: static, dynamic and of types.
 * @param {string} root
 * @returns {import('./rules.js').Import[]}
 */
export function readImports(root) {
  const files = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => join('src', file))
    .sort();
  const api = new API();
  try {
    return files.flatMap((from) => {
      const { sourceFile } = api.createSourceFileFromFile(join(root, from));
      const names = sourceFile.imports.filter(isStringLiteral).map(({ text }) => text);
      return [...new Set(names)]
        .filter((name) => name.startsWith('.'))
        .map((name) => ({ from, to: join(dirname(from), name).replace(/\.js$/, '.ts') }));
    });
  } finally {
    api.close();
  }
}

/**
 * Every include from one folder of `root`/native to another.
 * @param {string} root
 * @returns {import('./rules.js').Import[]}
 */
export function readIncludes(root) {
  const folderOf = (/** @type {string} */ path) => path.split('/')[0];
  return readdirSync(join(root, 'native'), { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(h|cpp)$/.test(file))
    .sort()
    .flatMap((file) =>
      [...readFileSync(join(root, 'native', file), 'utf8').matchAll(/^#include "(.+)"/gm)]
        .filter(([, name = '']) => folderOf(name) !== folderOf(file))
        .map(([, name = '']) => ({ from: join('native', file), to: join('native', name) })),
    );
}
