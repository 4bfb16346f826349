import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

// Node 20 forgets a live diagnostics channel when an earlier one of its name was collected just before it was made.
// That lasts for the life of the process, so each case has its own.

async function after(steps) {
  const args = ['--expose-gc', join(__dirname, 'fixtures/collected-channels.cjs'), ...steps.split(' ')];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
}

test.each([
  'instrument undo wait collect instrument wait load',
  'instrument undo wait collect load wait instrument',
  'touch wait collect instrument wait load',
  'touch wait collect instrument load wait undo instrument',
])('fetch is followed after: %s', async (steps) => {
  expect(await after(steps)).toMatchObject({
    answered: { sent: 'a=1', total: 1, missed: false },
    missed: true,
    codes: [],
  });
});

test('if Node forgot the channels of its fetch before instrumentHttp, every call is flagged', async () => {
  const { forgets, ...result } = await after('touch wait collect load wait instrument');
  expect(result).toEqual({
    answered: { sent: 'a=1', total: 1, missed: forgets },
    missed: true,
    codes: forgets ? ['unseen-call'] : [],
  });
});
