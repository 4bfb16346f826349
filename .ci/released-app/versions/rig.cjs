const assert = require('node:assert/strict');
const { fork, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const { join } = require('node:path');

const VERSIONS = ['released', 'current'];

/** Compiles files of `as-<version>` in place. Third parties' declarations are not ours to check. */
function typecheck(version, files) {
  const options =
    '--strict --noUnusedLocals --skipLibCheck --declaration --target es2022 --module node20 --types node';
  const { status, stdout } = spawnSync(
    process.execPath,
    [require.resolve('typescript/bin/tsc'), ...options.split(' '), ...files],
    { cwd: `as-${version}`, encoding: 'utf8' },
  );
  assert.equal(status, 0, `Against the ${version} version:\n${stdout}`);
}

/** A process that holds only one version. `ask` calls a function that `script` gave to `answer`. */
function start(script, version, env = {}) {
  const child = fork(join(__dirname, script), [version], {
    serialization: 'advanced',
    execArgv: [],
    env: { ...process.env, ...env },
  });
  const exited = once(child, 'exit').then(([code]) => [{ error: `${script} exited with ${code}` }]);
  return {
    async ask(name, ...args) {
      child.send({ name, args });
      const [{ result, error }] = await Promise.race([once(child, 'message'), exited]);
      if (error !== undefined) throw new Error(`In the ${version} version: ${error}`);
      return result;
    },
    stop: () => child.kill(),
  };
}

function answer(functions) {
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ name, args }) => {
    try {
      process.send({ result: await functions[name](...args) });
    } catch (error) {
      process.send({ error: error.stack });
    }
  });
}

/** A seeded source of whole numbers below a bound. */
function numbers(seed) {
  return (bound) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * bound);
  };
}

module.exports = { answer, numbers, start, typecheck, VERSIONS };
