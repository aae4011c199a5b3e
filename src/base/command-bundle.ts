// The build bundles the command into one script: loading its modules one by one would double the
// time to the first sound. Beside it may lie V8's compiled form, which spares the parsing too.

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const BUNDLE = 'command.cjs';

/** Modules that the bundle imports at its start, and that most runs never call. */
const DEFERRED = /^(node:(child_process|fs\/promises|readline|v8)|jsonc-parser)$/;

/**
 * V8 refuses the cache of another version or of other flags. It cannot tell two builds of one
 * version apart, so the name does that, by the size of Node's binary.
 */
export function cachePath(folder: string): string {
  const { version, arch, execPath } = process;
  return join(folder, `command-${version}-${arch}-${statSync(execPath).size}.cache`);
}

export function readCache(folder: string): Buffer | undefined {
  try {
    return readFileSync(cachePath(folder));
  } catch {
    return undefined;
  }
}

/** The bundle is one function expression, in ASCII, which V8 keeps at a byte for a character. */
export function compileBundle(folder: string, cachedData?: Buffer): Script {
  const filename = join(folder, BUNDLE);
  return new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
}

function onFirstUse(load: () => object): object {
  const get = (_: object, key: string | symbol): unknown => Reflect.get(load(), key);
  // `import * as` lists the names, and asks whether each is enumerable.
  return new Proxy(
    {},
    {
      get,
      ownKeys: () => Object.keys(load()),
      getOwnPropertyDescriptor: (_, key) => ({
        value: get(_, key),
        enumerable: true,
        configurable: true,
      }),
    },
  );
}

/** Returns the bundle's exports. */
export function runBundle(
  script: Script,
  folder: string,
  require: (id: string) => object,
): unknown {
  const requireOnUse = (id: string): object => {
    // Its one use is to load the addon, and it would bring in the loader of ES modules.
    if (id === 'node:module') return { createRequire: () => require };
    return DEFERRED.test(id) ? onFirstUse(() => require(id)) : require(id);
  };
  const module = { exports: {} };
  script.runInThisContext()(module, requireOnUse, join(folder, BUNDLE));
  return module.exports;
}
