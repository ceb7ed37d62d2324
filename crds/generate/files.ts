import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { customResourceDefinition } from './crd.ts';
import { editorSchemaFile } from './editor-schema.ts';
import { validationSchema } from './plain-schema.ts';
import { referencePage } from './reference.ts';
import { resourceTypes } from './resource-types.ts';

const notice = 'Generated from crds/schema by "npm run generate". Do not edit.';

function schemasModule(): string {
  const schemas = Object.fromEntries(resourceTypes.map(({ kind, schema }) => [kind, validationSchema(schema)]));
  return [
    `// ${notice}`,
    "import type { ResourceKind } from '../api.ts';",
    "import type { JsonSchema } from '../json-schema.ts';",
    '',
    `export const schemas: Readonly<Record<ResourceKind, JsonSchema>> = ${JSON.stringify(schemas, null, 2)};`,
    '',
  ].join('\n');
}

/** The text of every generated file, by its path from the root of the repository. */
export function generatedFiles(): Map<string, string> {
  const files = new Map([
    ['crds/generated/schemas.ts', schemasModule()],
    ['docs/reference.md', `<!-- ${notice} -->\n\n${referencePage(resourceTypes)}`],
  ]);
  for (const type of resourceTypes) {
    files.set(...editorSchemaFile(type.kind));
    // Kubernetes reads YAML 1.1, where a bare "on" or "no" is a boolean.
    const yaml = stringify(customResourceDefinition(type), {
      version: '1.1',
      aliasDuplicateObjects: false,
      lineWidth: 0,
    });
    files.set(`charts/weir/files/crds/${type.plural}.yaml`, `# ${notice}\n${yaml}`);
    files.set(`crds/generated/${type.plural}.yaml`, `# ${notice}\n${yaml}`);
  }
  return files;
}

export function staleFiles(root: string): string[] {
  const textOf = (path: string): string | undefined => {
    try {
      return readFileSync(join(root, path), 'utf8');
    } catch {
      return undefined;
    }
  };
  return [...generatedFiles()].filter(([path, text]) => textOf(path) !== text).map(([path]) => path);
}
