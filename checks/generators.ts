/** How the client of each generator is made with no options, built, and used by its program in clients/openapi-generator. */
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDirectory } from '../src/native/setup/cache.js';
import { ROOT } from '../test/support/paths.js';
import { execute } from './shell.js';

const VERSION = '7.27.0';
const JAR = join(cacheDirectory(), `openapi-generator-cli-${VERSION}.jar`);
const MAVEN = ['--batch-mode', '--quiet'];
const DEPENDENCY_PLUGIN = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1';

export const PROGRAMS = join(ROOT, 'checks/clients/openapi-generator');

export const TOOL_SETTINGS = {
  // No Java program here runs for long enough to repay the optimizing compiler.
  JAVA_TOOL_OPTIONS: `${process.env.JAVA_TOOL_OPTIONS ?? ''} -XX:TieredStopAtLevel=1 -XX:+UseSerialGC`,
  CARGO_TARGET_DIR: join(cacheDirectory(), 'clients-rust'),
  // Clippy then lints our program as it is built, with no second pass over its dependencies.
  RUSTC_WORKSPACE_WRAPPER: 'clippy-driver',
};

/** Returns the path of openapi-generator. */
export async function installGenerator() {
  if (!existsSync(JAR)) {
    const artifact = `-Dartifact=org.openapitools:openapi-generator-cli:${VERSION}`;
    await execute('mvn', [...MAVEN, `${DEPENDENCY_PLUGIN}:copy`, artifact, `-DoutputDirectory=${cacheDirectory()}`]);
  }
  return JAR;
}

/** Returns the folder of the programs of a virtual environment in the user's cache. */
export async function pythonEnvironment(name) {
  const folder = join(cacheDirectory(), name);
  if (!existsSync(join(folder, 'bin/pip'))) {
    await execute('python3', ['-m', 'venv', folder]);
  }
  return join(folder, 'bin');
}

function copy(name, folder) {
  copyFileSync(join(PROGRAMS, name), join(folder, name));
}

/** Builds, vets and runs a module. Without its paths, what it builds is found in Go's cache the next time. */
export async function runGo(run) {
  await run('go', 'mod', 'tidy');
  await run('go', 'vet', '-trimpath', './...');
  return run('go', 'run', '-trimpath', '.');
}

/** Each finds the generated client in `cwd`/client, and returns what its program printed. The slowest come first. */
export const GENERATORS = {
  async rust(run, cwd) {
    copy('Cargo.toml', cwd);
    copy('main.rs', cwd);
    return run('cargo', 'run', '--quiet');
  },

  async java(run, cwd) {
    const listing = join(cwd, 'classpath');
    const goals = ['compile', `${DEPENDENCY_PLUGIN}:build-classpath`, `-Dmdep.outputFile=${listing}`];
    await run('mvn', ...MAVEN, '--file', 'client/pom.xml', ...goals);
    const classPath = ['-cp', `.:client/target/classes:${readFileSync(listing, 'utf8')}`];
    await run('javac', ...classPath, '-Xlint:all,-path', '-Werror', '-d', '.', join(PROGRAMS, 'Main.java'));
    return run('java', ...classPath, 'Main');
  },

  async go(run, cwd) {
    copy('main.go', cwd);
    await run('go', 'mod', 'init', 'check');
    await run('go', 'mod', 'edit', '-replace', 'github.com/GIT_USER_ID/GIT_REPO_ID=./client');
    return runGo(run);
  },

  async python(run) {
    const programs = await pythonEnvironment('clients-python-generated');
    await run(join(programs, 'pip'), 'install', '--quiet', './client');
    return run(join(programs, 'python'), join(PROGRAMS, 'main.py'));
  },

  async 'typescript-fetch'(run, cwd) {
    copy('main.ts', cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "type": "commonjs" }');
    const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types'), '--skipLibCheck'];
    const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', ...types];
    await run(join(ROOT, 'node_modules/.bin/tsc'), ...options, 'main.ts');
    return run(process.execPath, 'main.js');
  },
};
