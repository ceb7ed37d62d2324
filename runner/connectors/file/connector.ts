import { createReadStream, createWriteStream } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { sinkFormat } from '../../formats/sink-format.ts';
import type { FileLocation, Location } from '../../job.ts';
import type { Connector } from '../connector.ts';
import { standardConnector } from '../standard/connector.ts';
import { Outlet } from '../standard/outlet.ts';
import { streamOutput } from '../standard/stream-output.ts';
import { filesInput, spooledInput } from './file-input.ts';
import { FileNames } from './file-names.ts';
import { FileOutput } from './file-output.ts';
import { findFiles, missingFile, statIfThere } from './find-files.ts';
import { refuseCredentials } from './named-files.ts';
import { diskStore } from './watch/disk-store.ts';
import { FollowedFiles } from './watch/followed-files.ts';

const usualSettleMs = 5000;

export const fileConnector: Connector = {
  async input(input) {
    if (!input.location) return filesInput([], input.format);
    const { path } = fileLocation(input.location);
    if (descriptorOf(path) === 0) return standardConnector.input(input);
    const found = await statIfThere(path);
    if (found && !found.isFile() && !found.isDirectory()) {
      return spooledInput(path, () => createReadStream(path), input.format);
    }
    const paths = await findFiles(path);
    if (!paths && !input.optional) throw await missingFile(input.name, path);
    await refuseCredentials(input.name, paths ?? []);
    return filesInput(paths ?? [], input.format);
  },

  async follow(source, journal) {
    const { path, settle = usualSettleMs } = fileLocation(source.location);
    return new FollowedFiles(diskStore(source.name, path, settle), source, journal, settle);
  },

  async output(sink, context) {
    const { path } = fileLocation(sink.location);
    const descriptor = descriptorOf(path);
    if (descriptor === 1) return standardConnector.output(sink, context);
    const format = sinkFormat(sink.format, path.replace(/\/+$/, ''));
    const found = await statIfThere(path);
    if (descriptor === 2) return streamOutput(new Outlet(process.stderr, path), format, context);
    // A rename would replace a device or a pipe, so these are written to as they are.
    if (descriptor !== undefined || (found && !found.isFile() && !found.isDirectory())) {
      const outlet = await Outlet.owning(createWriteStream(path, { flags: 'a' }), path);
      return streamOutput(outlet, format, context);
    }
    const isFolder = path.endsWith('/') || found?.isDirectory() === true;
    // Through a link, it is the file at its end that is replaced.
    const target = found ? await realpath(path) : path;
    return FileOutput.open(new FileNames(target, { isFolder, format, bounded: context.bounded }), format, context);
  },
};

export function fileLocation(location: Location | undefined): FileLocation {
  if (location?.kind !== 'file') throw new Error(`The file connector was given a ${location?.kind} location`);
  return location;
}

function descriptorOf(path: string): number | undefined {
  const [, name, number] = /^\/(?:dev\/(stdin|stdout|stderr)|(?:dev|proc\/self)\/fd\/(\d+))$/.exec(resolve(path)) ?? [];
  if (name) return ['stdin', 'stdout', 'stderr'].indexOf(name);
  return number === undefined ? undefined : Number(number);
}
