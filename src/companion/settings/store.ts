import { existsSync } from 'node:fs';
import { shellWord } from '../../base/text.js';
import { CommandError } from '../session/failure.js';
import {
  decodeText,
  describeSystemError,
  readSmallFile,
  UnusableFile,
} from '../values/text-file.js';
import type { CaptureIdentity } from './capture-identity.js';
import { SettingsDocument } from './document.js';
import type { Settings } from './fields.js';
import type { Replacement } from './replace-file.js';

function readDocument(path: string): SettingsDocument {
  return new SettingsDocument(decodeText(readSmallFile(path) ?? Buffer.alloc(0)));
}

async function update(
  path: string,
  compose: () => Replacement | undefined,
): Promise<string | undefined> {
  const { replaceFile } = await import('./replace-file.js');
  return replaceFile(path, compose).catch((error: unknown) => {
    const problem =
      error instanceof UnusableFile
        ? `${error.message}. Correct or remove it`
        : `cannot be written: ${describeSystemError(error)}. Make it writable, or set XDG_CONFIG_HOME to another folder`;
    throw new CommandError('SETTINGS_NOT_WRITTEN', `${shellWord(path)} ${problem}.`);
  });
}

/** The capture's saved settings. `problem` says why all or some of them were left out. */
export function loadSettings(
  path: string,
  capture: CaptureIdentity,
): { settings: Settings; problem?: string } {
  try {
    const { settings, problems } = readDocument(path).read(capture);
    if (problems.length === 0) return { settings };
    return { settings, problem: `${shellWord(path)}, ${problems.join(' Also ')}` };
  } catch (error) {
    if (!(error instanceof UnusableFile)) throw error;
    const wayOut = 'Correct or remove it; ctl save starts a new one and keeps a copy.';
    const problem = `${shellWord(path)} ${error.message}, so the defaults are in use. ${wayOut}`;
    return { settings: {}, problem };
  }
}

/** Resolves to the path of the copy, where the old file could not be read in full. */
export function saveSettings(
  path: string,
  capture: CaptureIdentity,
  settings: Settings,
): Promise<string | undefined> {
  const writtenTo = (document: SettingsDocument, isFresh: boolean): Replacement => {
    const keepCopy = isFresh || document.read(capture).problems.length > 0;
    document.write(capture, settings);
    return { text: document.text.replace(/(?<![\r\n])$/, '\n'), keepCopy };
  };
  return update(path, () => {
    try {
      return writtenTo(readDocument(path), false);
    } catch (error) {
      if (!(error instanceof UnusableFile)) throw error;
      return writtenTo(new SettingsDocument(''), true);
    }
  });
}

/** Resolves to whether anything was saved for the capture. */
export async function forgetSettings(path: string, capture: CaptureIdentity): Promise<boolean> {
  let hadSettings = false;
  if (!existsSync(path)) return hadSettings;
  await update(path, () => {
    const document = readDocument(path);
    const before = document.text;
    const keepCopy = document.read(capture).problems.length > 0;
    document.forget(capture);
    hadSettings = document.text !== before;
    return hadSettings ? { text: document.text, keepCopy } : undefined;
  });
  return hadSettings;
}
