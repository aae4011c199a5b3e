import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BOARD, STICK, useLab } from './support/lab.js';
import { ROOT } from './support/paths.js';

const pages = ['README.md', 'CONTRIBUTING.md', 'bench/README.md'].concat(
  readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
);
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** An example that needs hardware is marked `ts`. */
const examples = pages.flatMap((page) =>
  [...read(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, source], index) => ({
    title: `${page}, example ${index + 1}`,
    source,
  })),
);

describe.concurrent('the docs', () => {
  test.for(examples)('$title runs', async ({ source }, context) => {
    const lab = useLab({ tv: STICK, default: BOARD, headphones: BOARD }, context);
    const { status, stderr } = await lab.script(source).ended;
    expect(status, stderr).toBe(0);
    if (source.includes("'tv'")) {
      expect(lab.heard({ playback: 'default', capture: 'tv' }).blocks.length).toBeGreaterThan(0);
    }
  });

  test.for(pages)('%s links only to what is there', (page) => {
    const anchorOf = (heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
    const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(
      ([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        if (!existsSync(join(ROOT, target))) return true;
        const headings = anchor ? [...read(target).matchAll(/^#+ (.*)/gm)] : [];
        return anchor && !headings.some(([, heading]) => anchorOf(heading) === anchor);
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  test.for([
    ['src/base/errors.ts', 'ErrorCode'],
    ['src/base/notice.ts', 'NoticeCode'],
  ])('explain every code of %s', ([file, type]) => {
    const codes = new RegExp(`type ${type} =([^;]*)`).exec(read(file))[1].match(/[A-Z_]+/g);
    const manual = read('docs/troubleshooting.md');
    expect(codes.filter((code) => !manual.includes(`\`${code}\``))).toEqual([]);
  });
});
