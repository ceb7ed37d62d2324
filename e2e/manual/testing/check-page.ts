import { cpSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { onTestFinished, vi } from 'vitest';
import { messageOf } from '../../../runner/errors.ts';
import { testFolder } from '../../../runner/testing/run.ts';
import { checkout } from '../../rig/checkout.ts';
import { codeChecks, saveAs } from './check-code.ts';
import { checkOther, isChecked, mustExist } from './other-commands.ts';
import type { Block, Page, Piece } from './page.ts';
import { type Call, callsIn } from './shell.ts';
import { checkMention, tryWeir } from './weir-commands.ts';

const pathInCheckout =
  /^(charts|cli|console|crds|docs|e2e|examples|jobs|manifests|operator|runner|schemas|scripts)\/\S*$/;

export interface Verdict {
  /** Each with its page and line. */
  readonly problems: string[];
  /** The `weir` commands that were run, and not only parsed. */
  readonly ran: string[];
}

/** Follows a page from top to bottom, in a folder that has the checkout's examples and the sample files. */
export async function checkPage(page: Page, manual: readonly Page[]): Promise<Verdict> {
  const verdict: Verdict = { problems: [], ran: [] };
  const each = async <One extends Piece>(pieces: readonly One[], check: (piece: One) => unknown) => {
    for (const piece of pieces) {
      try {
        await check(piece);
      } catch (error) {
        verdict.problems.push(`${page.path}:${piece.line}: ${messageOf(error)}`);
      }
    }
  };
  const folder = enterNewFolder();
  await each(page.blocks, (block) => checkBlock(block, verdict.ran).finally(() => process.chdir(folder)));
  await each(page.spans, ({ text }) => checkSpan(text));
  await each(page.links, ({ text }) => checkLink(text, page, manual));
  return verdict;
}

function enterNewFolder(): string {
  const [before, folder] = [process.cwd(), testFolder()];
  cpSync(join(import.meta.dirname, 'files'), folder, { recursive: true });
  // A page may go into an example's folder and write there.
  cpSync(join(checkout, 'examples'), join(folder, 'examples'), { recursive: true });
  for (const name of ['charts', 'manifests']) symlinkSync(join(checkout, name), join(folder, name));
  // A batch starts its workers by the path of the running command.
  const { argv } = process;
  process.argv = [process.execPath, join(checkout, 'bin/weir.js')];
  process.chdir(folder);
  onTestFinished(() => {
    process.chdir(before);
    process.argv = argv;
    vi.unstubAllEnvs();
  });
  return folder;
}

async function checkBlock({ language, text }: Block, ran: string[]): Promise<void> {
  if (language === 'sh') return void (await follow(text, ran));
  const [, sample] = /^csv (\S+)$/.exec(language) ?? [];
  if (sample) return saveAs(sample, text);
  if (language !== 'console') {
    const check = codeChecks[language];
    if (!check) throw new Error(`no check reads a block marked "${language}". For mere output, write text`);
    return void (await check(text));
  }
  if (!text.startsWith('$ ')) throw new Error('a console block starts with "$ "');
  for (const turn of text.split(/^\$ /m).slice(1)) {
    const [, command = '', shown = ''] = /^((?:.*\\\n)*.*)\n([\s\S]*)/.exec(turn) ?? [];
    const printed = await follow(command, ran, shown);
    if (printed !== undefined && !isAsShown(printed, shown)) throw new Error(`${command} prints:\n${printed}`);
  }
}

/** `…` stands for anything, and so does the time that a command took. */
function isAsShown(printed: string, shown: string): boolean {
  const parts = shown.trim().split(/…|(?<=(?:in|after) )\d+\.\d(?=s)/);
  const literal = (part: string) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  return new RegExp(`^${parts.map(literal).join('[^]*?')}$`).test(printed.trim());
}

/** Gives what the last command printed, if that was run. */
async function follow(script: string, ran: string[], shown?: string): Promise<string | undefined> {
  let printed: string | undefined;
  for (const call of callsIn(script)) {
    printed = await followCall(call, shown).catch((error) => {
      throw new Error(`${call.words.join(' ')}: ${messageOf(error)}`);
    });
    if (printed !== undefined) ran.push(call.words.join(' '));
  }
  return printed;
}

async function followCall({ words, redirect }: Call, shown?: string): Promise<string | undefined> {
  const start = words.findIndex((word) => word !== 'export' && !/^\w+=/.test(word));
  const packs = words.find((word) => word.startsWith('WEIR_PACKS='))?.split('=')[1];
  if (packs) vi.stubEnv('WEIR_PACKS', packs.replace('$PWD', process.cwd()));
  if (start < 0) return undefined;

  const [program, ...rest] = words.slice(start);
  if (program === 'weir') {
    // A page may show a mistake and its message.
    const printed = await tryWeir(rest, { mayFail: /^(Error:|\S+:\d+:)/.test(shown ?? '') });
    if (printed && redirect) saveAs(redirect, printed.stdout);
    return printed?.all;
  }
  if (program === 'cd') process.chdir(rest[0] ?? '');
  else checkOther(words.slice(start));
  // The command that `kubectl exec` or the cluster's `exec` is given.
  const inner = rest.findIndex((word, at) => /^(weir|kubectl)$/.test(word) && /^(--|exec)$/.test(rest[at - 1] ?? ''));
  if (inner >= 0) await checkSpan(rest.slice(inner).join(' '));
  return undefined;
}

async function checkSpan(text: string): Promise<void> {
  if (pathInCheckout.test(text)) {
    const pattern = text.replace(/\b[A-Z]{4,}\b/g, '*').replace(/\/$/, '');
    const found = globSync(pattern, { cwd: checkout, onlyFiles: false, expandDirectories: false });
    if (found.length === 0) throw new Error(`there is no ${text}`);
  }
  const [program = ''] = text.split(' ');
  if (!text.includes(' ') || (program !== 'weir' && !isChecked(program))) return;
  for (const { words } of callsIn(text)) {
    if (words[0] === 'weir') await checkMention(words.slice(1));
    else checkOther(words);
  }
}

function checkLink(target: string, page: Page, manual: readonly Page[]): void {
  if (/^https?:/.test(target)) return;
  const [file, anchor] = target.split('#');
  const path = file ? join(dirname(page.path), file) : page.path;
  mustExist(join(checkout, path));
  const { anchors } = file ? (manual.find((other) => other.path === path) ?? {}) : page;
  if (anchor !== undefined && !anchors?.includes(anchor)) throw new Error(`${path} has no heading for #${anchor}`);
}
