import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProgram } from '../src/cli/program.js';
import { COMMAND_NOTICE_CODES } from '../src/companion/session/notices.js';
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

/** Every word that the manual sets as code: in a fenced or indented block, or between backticks. */
const codeWords = new Set(
  pages
    .filter((page) => page.startsWith('docs/'))
    .flatMap((page) => read(page).match(/^```[\s\S]*?^```|^ {4}.*|`[^`]+`/gm) ?? [])
    .flatMap((code) => code.match(/[\w-]+/g) ?? []),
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

  test("explain every notice of the command's own", () => {
    const manual = read('docs/troubleshooting.md');
    expect(COMMAND_NOTICE_CODES.filter((code) => !manual.includes(`\`${code}\``))).toEqual([]);
  });

  test('name every option of every command', () => {
    const program = createProgram();
    const help = program.createHelp();
    const flags = [program, ...help.visibleCommands(program)].flatMap((command) =>
      help.visibleOptions(command).map(({ long }) => long),
    );
    expect(flags).toContain('--sweep');
    expect(flags.filter((flag) => !codeWords.has(flag))).toEqual([]);
  });

  test.for(['control', 'json-events', 'json-of-devices', 'json-of-measuring'])(
    'name every released field of %s',
    (name) => {
      const fields = read(`test/interface/released/${name}.txt`).match(/(?<=\.)\w+(?=(\[\])?: )/g);
      expect([...new Set(fields)].filter((field) => !codeWords.has(field))).toEqual([]);
      expect(fields.length).toBeGreaterThan(0);
    },
  );

  test('can all be reached from the README', () => {
    const readme = read('README.md');
    const manual = pages.filter((page) => page.startsWith('docs/'));
    expect(manual.filter((page) => !readme.includes(`](${page})`))).toEqual([]);
  });
});
