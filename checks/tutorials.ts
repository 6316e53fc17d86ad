/**
 * `npm run test:tutorials`: installs the last commit as a user would, and runs the blocks of each tutorial as they are
 * written. With PICTURES=FOLDER it leaves their pictures there. It needs Python 3.
 */
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { describe, test } from 'node:test';
import { Lexer } from 'marked';
import { renderPage } from '../api/manual/site.js';
import { filesUnder, ROOT } from '../test/support/paths.js';
import { scratchPath, start } from '../test/support/service.js';
import { installGlobally } from './install.js';
import { execute } from './shell.js';

const SETUP = 'docs/tutorials/setup.md';
const MOST_PICTURE_BYTES = 80_000;

/** Its commands and its Python as one script, and its `text` blocks, which show what that prints. */
function readTutorial(page) {
  const blocks = Lexer.lex(readFileSync(join(ROOT, page), 'utf8')).filter(({ type, lang }) => type === 'code' && lang);
  const steps = [];
  for (const { lang, text } of blocks.filter(({ lang }) => lang !== 'text')) {
    assert.match(lang, /^(sh|python)$/, `${page} has a block that cannot be run`);
    if (steps.at(-1)?.lang === lang) {
      steps.at(-1).text += `\n${text}`;
    } else {
      steps.push({ lang, text });
    }
  }
  return {
    script: steps.map(({ lang, text }) => (lang === 'sh' ? text : `python - <<'PYTHON'\n${text}\nPYTHON`)).join('\n'),
    outputs: blocks.filter(({ lang }) => lang === 'text').map(({ text }) => text),
  };
}

const { prefix, command } = await installGlobally();
const service = await start('serve', { WORKERS: '2' }, { probe: false, command });
const cwd = scratchPath();
mkdirSync(cwd);
const env = {
  PATH: [dirname(command), process.env.PATH].join(delimiter),
  npm_config_prefix: prefix,
  ISODIAG_URL: service.url,
  PYTHONPATH: '',
  // Compiling all of NumPy and Matplotlib takes longer than the tutorials gain by it.
  PIP_COMPILE: 'false',
};
const bash = (script) => execute('bash', ['-euo', 'pipefail', '-c', `exec 2>&1\n${script}`], { cwd, env });
await bash(readTutorial(SETUP).script);

describe('from a fresh install', { concurrency: availableParallelism() }, () => {
  for (const page of filesUnder('docs/tutorials', '.md').filter((page) => page !== SETUP)) {
    test(`${page} prints what it shows, draws its picture, and gets no warning`, async () => {
      const { script, outputs } = readTutorial(page);
      const printed = await bash(`. venv/bin/activate\n${script}`);
      const pictures = renderPage(page).links.filter((file) => /\.(png|jpg)$/.test(file));
      assert.ok(pictures.length > 0 && outputs.length > 0, 'it shows a picture and an output');
      for (const name of pictures.map((file) => basename(file))) {
        assert.ok(statSync(join(cwd, name)).size < MOST_PICTURE_BYTES, `${name} is too large`);
        if (process.env.PICTURES) {
          copyFileSync(join(cwd, name), resolve(process.env.PICTURES, name));
        }
      }
      assert.doesNotMatch(printed, /IsodiagWarning|^isodiag: warning/m);
      for (const output of outputs) {
        assert.ok(printed.includes(`${output}\n`), `It shows\n${output}\nbut prints\n${printed}`);
      }
    });
  }
});
