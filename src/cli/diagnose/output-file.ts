import { spawnSync } from 'node:child_process';
import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { describeSystemError } from '../../companion/values/text-file.js';

/** Names that promise a format which a plot cannot be written in. Any other name gets SVG. */
const FOREIGN_EXTENSIONS = /^\.(jpe?g|gif|webp|bmp|tiff?|avif|heic|jxl|pdf|e?ps|svgz|csv|json)$/;

/** A file that an option names. It is checked at once, since the work for it may take minutes. */
export class OutputFile {
  readonly #option: string;
  readonly #path: string;

  constructor(option: string, path: string) {
    this.#option = option;
    this.#path = path;
    this.#explainFailureOf(() => {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder');
      accessSync(stats ? path : dirname(path), constants.W_OK);
    });
  }

  write(content: string | Uint8Array): void {
    this.#explainFailureOf(() => writeFileSync(this.#path, content));
  }

  #explainFailureOf(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw new BridgeError(
        'INVALID_ARGUMENT',
        `${printable(this.#path)} cannot be written: ${describeSystemError(error)}. Give ${this.#option} another file.`,
      );
    }
  }
}

/** The file of `--plot`. It takes SVG, and holds what its name says. */
export function plotFile(path: string): { write(svg: string): void } {
  const extension = extname(path).toLowerCase();
  if (FOREIGN_EXTENSIONS.test(extension)) {
    const message = `A plot cannot be written as ${extension}. Give --plot a name that ends in .svg or .png.`;
    throw new BridgeError('INVALID_ARGUMENT', message);
  }
  const file = new OutputFile('--plot', path);
  if (extension !== '.png') return file;
  toPng('<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>');
  return { write: (svg) => file.write(toPng(svg)) };
}

function toPng(svg: string): Buffer {
  const { status, stdout } = spawnSync('rsvg-convert', ['--zoom', '2'], {
    input: svg,
    maxBuffer: 2 ** 26,
  });
  if (status === 0) return stdout;
  throw new BridgeError(
    'INVALID_ARGUMENT',
    'A PNG needs a working rsvg-convert. Run "sudo apt-get install librsvg2-bin", or give --plot a name that ends in .svg.',
  );
}
