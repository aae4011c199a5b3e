import { accessSync, constants } from 'node:fs';
import { type Holder, identifyProcess } from '../devices/holders.js';
import { attempt, Tree } from '../devices/sysfs/tree.js';

export interface Group {
  name: string;
  members: string[];
}

/** The files of the machine under examination, and what they say of this process and its user. */
export class Machine extends Tree {
  /** Asks the kernel, which knows of the ACLs that a desktop login gets. */
  mayUse(path: string): boolean {
    const access = (): true => {
      accessSync(this.locate(path), constants.R_OK | constants.W_OK);
      return true;
    };
    return attempt(access) ?? false;
  }

  /** The words of a line in a process's status, such as `Groups`. */
  statusField(name: string, pid: number | 'self' = 'self'): string[] {
    const line = new RegExp(`^${name}:(.*)$`, 'm').exec(this.text(`/proc/${pid}/status`));
    return line?.[1]?.match(/\S+/g) ?? [];
  }

  userName(pid: number | 'self' = 'self'): string | undefined {
    const [uid] = this.statusField('Uid', pid);
    return uid && this.#entry('/etc/passwd', uid)?.[0];
  }

  group(gid: number): Group | undefined {
    const [name, , , members = ''] = this.#entry('/etc/group', `${gid}`) ?? [];
    return name ? { name, members: members.split(',') } : undefined;
  }

  get isContainer(): boolean {
    return ['/.dockerenv', '/run/.containerenv'].some((path) => this.stat(path));
  }

  processes(): Holder[] {
    const pids = this.list('/proc').filter((name) => /^\d+$/.test(name));
    return pids.map((pid) => identifyProcess(Number(pid), this));
  }

  #entry(path: string, id: string): string[] | undefined {
    const entries = this.text(path).split('\n');
    return entries.map((line) => line.split(':')).find((fields) => fields[2] === id);
  }
}
