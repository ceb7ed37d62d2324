import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { editorSchemaFile } from '../../crds/generate/editor-schema.ts';
import { packageRoot } from '../../runner/manifest/packs.ts';
import { shellWord } from '../shell-paths.ts';
import * as texts from './package-texts.ts';
import { casesText, type NewFile, refuseExisting, type Scaffold } from './scaffold.ts';

interface OwnPackage {
  readonly version: string;
  readonly devDependencies: Readonly<Record<string, string>>;
}

const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
const ownFile = (path: string) => readFile(join(packageRoot(), path), 'utf8');

const compilerOptions = {
  target: 'es2023',
  module: 'nodenext',
  strict: true,
  allowImportingTsExtensions: true,
  verbatimModuleSyntax: true,
  skipLibCheck: true,
  noEmit: true,
};

export async function scaffoldPackage(folder: string, name: string, namespace?: string): Promise<Scaffold> {
  const own = JSON.parse(await ownFile('package.json')) as OwnPackage;
  const [schemaPath, schema] = editorSchemaFile('StreamJob');
  const cases = casesText(name, 'adds up the orders of each customer', { orders: 'orders.csv' }, 'totals.csv');
  const files: NewFile[] = [
    { path: `${name}.yaml`, text: texts.packageManifestText(name, schemaPath, namespace), purpose: 'the StreamJob' },
    { path: 'functions.ts', text: texts.functionText, purpose: 'the function that it calls' },
    { path: 'functions.test.ts', text: texts.unitTestText, purpose: 'its unit test' },
    { path: `tests/${name}.test.yaml`, text: cases, purpose: 'a test of the whole job' },
    { path: 'tests/orders.csv', text: texts.ordersText, purpose: 'its fixture' },
    { path: 'tests/totals.csv', text: texts.totalsText, purpose: 'its expected result' },
    { path: 'Containerfile', text: texts.containerfileText(own.version), purpose: "the job's image" },
    { path: 'package.json', text: json(packageJson(name, own)), purpose: '' },
    { path: 'tsconfig.json', text: json({ compilerOptions, exclude: ['node_modules', 'vendor'] }), purpose: '' },
    { path: 'README.md', text: texts.readmeText(name), purpose: '', isShared: true },
    { path: '.gitignore', text: 'node_modules/\n.weir/\n', purpose: '', isShared: true },
    { path: schemaPath, text: schema, purpose: 'lets an editor complete the job', isShared: true },
    ...(await standIn(own)),
  ].map((file) => ({ ...file, path: join(folder, file.path) }));
  const mustBeNew = files.filter(({ isShared }) => !isShared).map(({ path }) => path);
  await refuseExisting(mustBeNew, 'Name another folder.');
  return {
    summary: [],
    files,
    commands: [
      ...(folder === '.' ? [] : [`cd ${shellWord(folder.replace(/^-/, './-'))}`]),
      `weir check ${name}.yaml`,
      `weir run ${name}.yaml`,
      'weir test',
      'npm install && npm test',
    ],
  };
}

function packageJson(name: string, { devDependencies: { typescript, vitest } }: OwnPackage): object {
  return {
    name,
    private: true,
    type: 'module',
    scripts: { test: 'tsc && vitest run' },
    devDependencies: { typescript, vitest, weir: 'file:vendor/weir' },
  };
}

/** The registry's `weir` is someone else's, and a path to this installation would hold on this machine alone. */
async function standIn({ version }: OwnPackage): Promise<NewFile[]> {
  const manifest = { name: 'weir', version, private: true, type: 'module', exports: './index.js' };
  return [
    { path: 'vendor/weir/package.json', text: json(manifest), purpose: '"weir" for the editor and the unit test' },
    { path: 'vendor/weir/index.js', text: await ownFile('dist/runner/functions/define.js'), purpose: '' },
    { path: 'vendor/weir/index.d.ts', text: await ownFile('dist/runner/functions/define.d.ts'), purpose: '' },
  ];
}
