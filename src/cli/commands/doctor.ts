import type { Command } from 'commander';
import { parsePath, parsePcm, parseVideo } from '../../companion/values/parsers.js';
import type { DoctorOptions } from '../diagnose/doctor.js';

const HELP = `
It checks, and for each fault prints the command that fixes it:
  devices       that the video node has a sound capture, and there is a playback
  permissions   the device files and their groups
  holders       which program has a device open
  tuner         whether digital TV has the tuner of a hybrid card
  mute          ALSA switches and levels, and the V4L2 mute control
  sound-server  whether PipeWire or PulseAudio is within reach and audible
  signal        whether both sides open, and the capture delivers sound
  picture       whether a viewer streams a slow mode while a better one exists
  real-time     whether the audio thread may have real-time priority

It changes no setting and plays nothing, but it records for a moment. With
--sysroot it only reads files, so it leaves out mute, sound-server, signal
and picture.

A "problem" stops the sound and makes the exit status 1; a "warning" may. The
JSON has "ok" and "findings", each with "check", "status", "message" and "fix".

Examples:
  alsa-bridge doctor                  every video device that has sound
  alsa-bridge doctor /dev/video0
  alsa-bridge doctor --capture hw:1,0 --playback onboard --json`;

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('say why there is no sound, and how to fix it')
    .argument('[video]', 'a video node (default: all that have sound)', parseVideo)
    .option('-C, --capture <pcm>', "a PCM or card, in place of the video node's", parsePcm)
    .option('-P, --playback <pcm>', 'a PCM or card, "onboard" or "auto" (the default)', parsePcm)
    .option('--sysroot <folder>', "another machine's sys, proc and dev", parsePath)
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', HELP)
    .action(async (video: string | undefined, options: DoctorOptions) => {
      const { runDoctor } = await import('../diagnose/doctor.js');
      await runDoctor(video, options);
    });
}
