import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachedFolder, cachePath, fingerprint } from './cache.ts';
import { isInstalled, run, say } from './commands.ts';

export interface JarSet {
  readonly name: string;
  /** Each as `group:artifact:version`. */
  readonly artifacts: readonly string[];
}

const copyDependencies = 'org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies';

/** A folder with the artifacts' jars and all that they need at run time. */
export function fetchJars(jars: JarSet): Promise<string> {
  return cachedFolder(cacheKey(jars), async (folder) => {
    say(`Fetching ${jars.name} with Maven, once for this machine.`);
    const pom = join(folder, 'pom.xml');
    await writeFile(pom, pomOf(jars.artifacts));
    await run([
      'mvn',
      '-q',
      '-B',
      '-f',
      pom,
      copyDependencies,
      '-DincludeScope=runtime',
      `-DoutputDirectory=${folder}`,
    ]);
    await rm(join(folder, 'target'), { recursive: true, force: true });
  });
}

/** What this machine lacks to run the jars, if anything. */
export async function missingForJars(jars: JarSet): Promise<string | undefined> {
  const version = await run(['java', '--version']).catch(() => '');
  if (!(Number(/\d+/.exec(version)?.[0]) >= 17)) return 'Java 17 or later';
  if (!existsSync(cachePath(cacheKey(jars))) && !isInstalled('mvn')) return 'Maven';
  return undefined;
}

function cacheKey({ name, artifacts }: JarSet): string {
  return `${name}-${fingerprint(...artifacts)}`;
}

function pomOf(artifacts: readonly string[]): string {
  const coordinates = (artifact: string): string => {
    const [group, name, version] = artifact.split(':');
    return `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
  };
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`).join('\n');
  return `<project><modelVersion>4.0.0</modelVersion>${coordinates('dev.weir:rig:1')}
<dependencies>${dependencies}</dependencies></project>\n`;
}
