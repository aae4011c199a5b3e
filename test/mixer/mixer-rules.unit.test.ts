import { describe, expect, test } from 'vitest';
import {
  amixerCommand,
  closedCaptureSwitches,
  describeControl,
  silentCaptureLevels,
  silentPlaybackControls,
} from '../../src/devices/mixer/mixer-rules.js';

const base = { id: 7, index: 0, device: 0, silent: false, chosen: '' };
const off = (name, index = 0) => ({ ...base, kind: 'switch', name, index, values: [0, 0] });
const on = (name, index = 0) => ({ ...off(name, index), values: [1, 1] });
const choice = (name, chosen) => ({ ...base, kind: 'choice', name, chosen, values: [0] });

describe('the switches responsible for a silent capture', () => {
  test.each([
    ['a stick with one switch', [off('Digital In Capture Switch')], ['Digital In Capture Switch']],
    ['a stick that is on', [on('Digital In Capture Switch')], []],
    ['one channel on', [{ ...off('Capture Switch'), values: [0, 1] }], []],
    [
      'cx88',
      [off('Audio-Out Switch'), off('Analog-TV Switch'), off('Line-In ALC Switch')],
      ['Analog-TV Switch'],
    ],
    [
      'saa7134 with no input chosen',
      [off('Line Capture Switch', 1), off('Line Capture Switch', 2), off('Video Capture Switch')],
      ['Video Capture Switch'],
    ],
    [
      'saa7134 on its second line',
      [off('Line Capture Switch', 1), on('Line Capture Switch', 2), off('Video Capture Switch')],
      [],
    ],
    [
      'a gate and several inputs',
      [
        off('Mic Capture Switch'),
        off('CD Capture Switch'),
        off('Line Capture Switch'),
        off('Master Capture Switch'),
      ],
      ['Master Capture Switch', 'Line Capture Switch'],
    ],
    [
      'a selector on line',
      [choice('PCM Capture Source', 'Line'), on('Mic Capture Switch'), off('Line Capture Switch')],
      ['Line Capture Switch'],
    ],
    [
      'a selector on an input with no switch',
      [choice('Capture Source', 'Line'), off('Mic Capture Switch'), off('CD Capture Switch')],
      [],
    ],
    [
      'HDA with two converters',
      [
        choice('Input Source', 'Line'),
        off('Capture Switch'),
        off('Capture Switch', 1),
        off('Master Playback Switch'),
      ],
      ['Capture Switch'],
    ],
  ])('%s', (_, controls, expected) => {
    const closed = closedCaptureSwitches(controls);
    expect(closed.map(({ control }) => control.name)).toEqual(expected);
    expect(closed.some(({ microphone }) => microphone)).toBe(false);
  });

  test.each([
    ['a webcam', [off('Mic Capture Switch')]],
    ['a gate behind a selector', [choice('Input Source', 'Internal Mic'), off('Capture Switch')]],
    [
      'a gate behind a switch',
      [on('Mic Capture Switch'), off('Line Capture Switch'), off('Master Capture Switch')],
    ],
  ])('%s is marked as a microphone', (_, controls) => {
    expect(closedCaptureSwitches(controls).map(({ microphone }) => microphone)).toEqual([true]);
  });
});

test('a control is addressed by name only where amixer reads the name back', () => {
  expect(amixerCommand(1, off('Line Capture Switch', 2), 'on')).toBe(
    "amixer -c 1 cset 'name=Line Capture Switch,index=2' on",
  );
  expect(amixerCommand(1, off("A,b' $(x) Capture Switch"), 'on')).toBe(
    'amixer -c 1 cset numid=7 on',
  );
});

test('a name from a device cannot steer the terminal', () => {
  expect(describeControl(0, off('\x1b[2J'))).toBe('the ALSA switch "\\x1b[2J" of card 0');
});

const level = (name, silent) => ({ ...base, kind: 'level', name, silent, values: [0, 0] });
const namesOf = (controls) => controls.map(({ name }) => name);

test.each([
  ['the only level', [level('Line Capture Volume', true)], ['Line Capture Volume']],
  [
    'the master level',
    [level('Capture Volume', true), level('Mic Capture Volume', true)],
    ['Capture Volume'],
  ],
  [
    'one input of two',
    [level('Line Capture Volume', false), level('Mic Capture Volume', true)],
    [],
  ],
])('capture levels that are all the way down: %s', (_, controls, expected) => {
  expect(namesOf(silentCaptureLevels(controls))).toEqual(expected);
});

test.each([
  [
    'the master',
    [off('Master Playback Switch'), off('Mic Playback Switch')],
    false,
    ['Master Playback Switch'],
  ],
  [
    'speakers beside headphones',
    [off('Speaker Playback Switch'), on('Headphone Playback Switch')],
    false,
    [],
  ],
  [
    'every output',
    [
      off('Speaker Playback Switch'),
      on('Headphone Playback Switch'),
      level('Headphone Playback Volume', true),
    ],
    false,
    ['Speaker Playback Switch', 'Headphone Playback Volume'],
  ],
  [
    'HDMI',
    [off('Master Playback Switch'), off('IEC958 Playback Switch')],
    true,
    ['IEC958 Playback Switch'],
  ],
])('playback controls that are closed: %s', (_, controls, isDigital, expected) => {
  expect(namesOf(silentPlaybackControls(controls, isDigital))).toEqual(expected);
});
