import type { Node } from 'jsonc-parser';
import { UnusableFile } from '../values/text-file.js';
import { type CaptureIdentity, keysInUse } from './capture-identity.js';
import {
  keyOf,
  MODE_OFFSETS_KEY,
  readSetting,
  SETTING_NAMES,
  type SettingName,
  type Settings,
  storedValue,
} from './fields.js';
import { JsonText, plainValue } from './json-text.js';

/** Rises only for a change that an earlier release would misread. A new key needs none. */
const FORMAT_VERSION = 1;
const MAX_QUOTED_CHARACTERS = 40;
/** They make one notice, which has to stay readable. */
const MAX_PROBLEMS = 10;

/** `swap-channels`, `swapChannels` and `Swap_Channels` are one key. */
function simplified(key: string): string {
  return key.toLowerCase().replace(/[\s_-]/g, '');
}

/** The content of the settings file. Whatever it does not know, it leaves as it is. */
export class SettingsDocument {
  readonly #json: JsonText;
  /** The devices' entries, until the next edit. */
  #index: { root: Node | undefined; entries: Map<string, Node> } | undefined;

  /** Throws `UnusableFile`. */
  constructor(text: string) {
    this.#json = new JsonText(text);
    this.#checkVersion();
    this.#entries();
  }

  get text(): string {
    return this.#json.text;
  }

  /** The device's settings, and what is wrong with the values that were left out. */
  read(capture: CaptureIdentity): { settings: Settings; problems: string[] } {
    const entry = this.#entry(this.#keysOf(capture)[0]);
    const settings: Settings = {};
    const problems: string[] = [];
    const readInto = (target: Settings, name: SettingName, value: Node | undefined) => {
      const problem = value && readSetting(target, name, plainValue(value));
      if (!value || !problem || problems.length >= MAX_PROBLEMS) return;
      const written = this.text.slice(value.offset, value.offset + value.length);
      const quoted = written.replace(/\s+/g, ' ').slice(0, MAX_QUOTED_CHARACTERS);
      const line = this.#json.lineOf(value);
      problems.push(`line ${line}: ${keyOf(name)} ${quoted} is ignored. ${problem}`);
    };
    for (const name of SETTING_NAMES)
      readInto(settings, name, this.#member(entry, keyOf(name))?.value);

    const offsets = this.#member(entry, MODE_OFFSETS_KEY)?.value;
    if (offsets?.type === 'object') {
      const pairs = this.#json.membersOf(offsets).flatMap(([mode, value]) => {
        const ofMode: Settings = {};
        readInto(ofMode, 'offset', value);
        return ofMode.offset === undefined ? [] : [[mode, ofMode.offset] as const];
      });
      settings.modeOffsets = Object.fromEntries(pairs);
    } else if (offsets) {
      const line = this.#json.lineOf(offsets);
      problems.push(`line ${line}: ${MODE_OFFSETS_KEY} is ignored. It must be in braces.`);
    }
    return { settings, problems };
  }

  /** Sets each setting that `settings` has, and removes those that it has as undefined. */
  write(capture: CaptureIdentity, settings: Settings): void {
    const json = this.#json;
    if (!this.#member(json.root, 'version')) json.set(['version'], FORMAT_VERSION);
    const moved = this.#entry(this.#keysOf(capture)[0]);
    if (moved && !this.#entry(capture.key)) json.rename(moved, capture.key);
    const path = [this.#member(json.root, 'devices')?.key ?? 'devices', capture.key];
    const names = SETTING_NAMES.filter((each) => each in settings);
    // Each edit parses the whole file again, so a new entry is one edit, and a value that stays is none.
    if (!moved) {
      const values = names.map((name) => [keyOf(name), storedValue(settings, name)]);
      const name = capture.name === capture.key ? undefined : capture.name;
      json.set(path, { name, ...Object.fromEntries(values) });
    }
    for (const name of names) {
      const member = this.#member(this.#entry(capture.key), keyOf(name));
      const value = storedValue(settings, name);
      if (JSON.stringify(member && plainValue(member.value)) === JSON.stringify(value)) continue;
      if (value !== undefined) json.set([...path, member?.key ?? keyOf(name)], value);
      else if (member) json.remove(member.value);
    }
    for (const [mode, offsetMs] of Object.entries(settings.modeOffsets ?? {})) {
      const offsets = this.#member(this.#entry(capture.key), MODE_OFFSETS_KEY);
      const offsetsPath = [...path, offsets?.key ?? MODE_OFFSETS_KEY];
      if (offsets?.value.type !== 'object') json.set(offsetsPath, {});
      json.set([...offsetsPath, mode], offsetMs);
    }
  }

  /** Removes every setting that a start of this device could find. */
  forget(capture: CaptureIdentity): void {
    for (const key of this.#keysOf(capture)) {
      for (const setting of [...SETTING_NAMES.map(keyOf), MODE_OFFSETS_KEY]) {
        const member = this.#member(this.#entry(key), setting);
        if (member) this.#json.remove(member.value);
      }
      const entry = this.#entry(key);
      const isEmpty = this.#json.membersOf(entry).every(([left]) => left === 'name');
      if (entry && isEmpty) this.#json.remove(entry);
    }
  }

  #checkVersion(): void {
    const { root } = this.#json;
    if (root) this.#checkObject(root, 'the content');
    const node = this.#member(root, 'version')?.value;
    if (!node) return;
    const version = node.type === 'number' || node.type === 'string' ? Number(node.value) : 0;
    if (version > FORMAT_VERSION) {
      const versions = `format ${version}; this one reads ${FORMAT_VERSION}`;
      throw new UnusableFile(`is from a newer alsa-bridge (${versions})`);
    }
    if (version !== FORMAT_VERSION) throw this.#mistake(node, `version must be ${FORMAT_VERSION}`);
  }

  #entries(): Map<string, Node> {
    const { root } = this.#json;
    if (!this.#index || this.#index.root !== root)
      this.#index = { root, entries: this.#readEntries() };
    return this.#index.entries;
  }

  #readEntries(): Map<string, Node> {
    const devices = this.#member(this.#json.root, 'devices')?.value;
    if (devices) this.#checkObject(devices, 'devices');
    const entries = new Map<string, Node>();
    for (const [key, entry] of this.#json.membersOf(devices)) {
      if (entries.has(key)) throw this.#mistake(entry, 'this device is listed twice');
      entries.set(key, entry);
    }
    return entries;
  }

  #keysOf(capture: CaptureIdentity): string[] {
    return keysInUse(capture, [...this.#entries().keys()]);
  }

  #entry(key: string | undefined): Node | undefined {
    const entry = key === undefined ? undefined : this.#entries().get(key);
    if (entry) this.#checkObject(entry, "a device's settings");
    return entry;
  }

  #member(object: Node | undefined, wanted: string): { key: string; value: Node } | undefined {
    const [first, second] = this.#json
      .membersOf(object)
      .filter(([key]) => simplified(key) === simplified(wanted));
    if (second) throw this.#mistake(second[1], `${wanted} is given twice`);
    return first && { key: first[0], value: first[1] };
  }

  #checkObject(node: Node, what: string): void {
    if (node.type !== 'object') throw this.#mistake(node, `${what} must be in braces`);
  }

  #mistake(node: Node, problem: string): UnusableFile {
    return new UnusableFile(`has a mistake (line ${this.#json.lineOf(node)}: ${problem})`);
  }
}
