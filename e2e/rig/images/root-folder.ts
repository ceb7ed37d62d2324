import { existsSync } from 'node:fs';
import { chmod, cp, mkdir, symlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { run } from '../commands.ts';

// Native add-ons and JNI libraries link to these, though the program that loads them may not.
const commonLibraries = ['libdl.so.2', 'libm.so.6', 'libpthread.so.0', 'librt.so.1'];

/** The file system of an image, put together from this machine's programs. */
export class RootFolder {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  /** A shell with the usual tools, a `/tmp`, and the user 1000 under the given name. */
  async addBasics(user: string): Promise<void> {
    await this.copy('/bin/busybox');
    const tools = (await run(['busybox', '--list'])).trim().split('\n');
    for (const tool of tools.filter((name) => name !== 'busybox')) await this.link('/bin/busybox', `/bin/${tool}`);
    await this.link('/bin/busybox', '/usr/bin/env');
    await this.write('/etc/passwd', `root:x:0:0::/root:/bin/sh\n${user}:x:1000:1000::/home/${user}:/bin/sh\n`);
    await this.write('/etc/group', `root:x:0:\n${user}:x:1000:\n`);
    await this.addUserFolder(`/home/${user}`);
    await mkdir(this.#path('/tmp'));
    await chmod(this.#path('/tmp'), 0o1777);
  }

  async addUserFolder(path: string): Promise<void> {
    await mkdir(this.#path(path), { recursive: true });
    await run(['chown', '-R', '1000:1000', this.#path(path)]);
  }

  async copy(source: string, path = source): Promise<void> {
    await cp(source, this.#path(path), { recursive: true, dereference: true, filter: (file) => existsSync(file) });
  }

  /** The system's shared libraries that these programs load, at the paths that they have on this machine. */
  async addLibrariesOf(...programs: string[]): Promise<void> {
    const listing = await run(['ldd', ...programs]);
    const libraries = new Set(listing.match(/(?<=\s)\/lib\S+(?= \(0x)/g));
    const libc = [...libraries].find((library) => library.endsWith('/libc.so.6'));
    if (libc) for (const name of commonLibraries) libraries.add(join(dirname(libc), name));
    for (const library of libraries) await this.copy(library);
  }

  async write(path: string, content: string, mode = 0o644): Promise<void> {
    await mkdir(dirname(this.#path(path)), { recursive: true });
    await writeFile(this.#path(path), content, { mode });
  }

  async link(target: string, path: string): Promise<void> {
    await mkdir(dirname(this.#path(path)), { recursive: true });
    await symlink(target, this.#path(path));
  }

  #path(path: string): string {
    return join(this.#root, path);
  }
}
