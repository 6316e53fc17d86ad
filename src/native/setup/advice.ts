/** What to tell someone who lacks a dependency, in the terms of their own system. */
import { existsSync } from 'node:fs';
import { releaseField } from './release.js';

/** Each package manager: its command, its program, and the `ID` or `ID_LIKE` of the distributions whose own it is. */
const MANAGERS = {
  apt: { install: 'apt-get install', program: '/usr/bin/apt-get', families: ['debian', 'ubuntu'] },
  dnf: { install: 'dnf install', program: '/usr/bin/dnf', families: ['fedora', 'rhel'] },
  pacman: { install: 'pacman -S', program: '/usr/bin/pacman', families: ['arch'] },
  apk: { install: 'apk add', program: '/sbin/apk', families: ['alpine'] },
  brew: { install: 'brew install', program: '/home/linuxbrew/.linuxbrew/bin/brew', families: [] },
};

export type Manager = keyof typeof MANAGERS;

export interface Installable {
  name: string;
  /** The environment variable that names the file outright. */
  setting: string;
  /** What to install with each package manager. */
  packages: Record<Manager, string>;
}

export interface System {
  platform: string;
  /** The distribution, and then those that it is like. */
  families: readonly string[];
  isRoot: boolean;
  has(program: string): boolean;
}

function thisSystem(): System {
  const families = `${releaseField('ID')} ${releaseField('ID_LIKE')}`.split(' ');
  return { platform: process.platform, families, isRoot: process.getuid?.() === 0, has: existsSync };
}

/** The distribution decides before the programs do, since one may carry another's package manager as a tool. */
export function managerOf({ platform, families, has }: System = thisSystem()): Manager | undefined {
  if (platform !== 'linux') {
    return platform === 'darwin' ? 'brew' : undefined;
  }
  const managers = Object.keys(MANAGERS) as Manager[];
  const own = managers.find((manager) => MANAGERS[manager].families.some((family) => families.includes(family)));
  return own ?? managers.find((manager) => has(MANAGERS[manager].program));
}

/** A sentence that says how to get what is `missing`. */
export function installAdvice(missing: readonly Installable[], system: System = thisSystem()): string {
  if (system.platform === 'win32') {
    return 'On Windows, Isodiag needs WSL (`wsl --install`) or the container (`docker compose up`).';
  }
  const otherwise = `or name the file of each in ${missing.map(({ setting }) => setting).join(', ')}`;
  const manager = managerOf(system);
  if (manager === undefined) {
    return `Install ${missing.map(({ name }) => name).join(', ')} with your package manager, ${otherwise}.`;
  }
  // Homebrew refuses to run as root, and Alpine has doas in the place of sudo.
  const elevation = system.has('/usr/bin/doas') && !system.has('/usr/bin/sudo') ? 'doas ' : 'sudo ';
  const prefix = system.isRoot || manager === 'brew' ? '' : elevation;
  const packages = missing.map((dependency) => dependency.packages[manager]).join(' ');
  return `Run \`${prefix}${MANAGERS[manager].install} ${packages}\`, ${otherwise}.`;
}
