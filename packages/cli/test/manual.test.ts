import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compiled, failure, folderOf } from '../../bdl/test/schemas';
import { run } from './outcome';

function block(page: string, language: string, nth = 1) {
  const text = readFileSync(join(__dirname, '../../../docs', page), 'utf8');
  return text.split(`\`\`\`${language}\n`)[nth].split('```')[0];
}

const schema = block('bdl.md', 'proto');

it('shows the code that the compiler writes', () => {
  expect(compiled({ 'order.bb': schema }, { 7: 'Order' })['order.ts']).toBe(block('bdl.md', 'ts'));
});

it('shows the error that the compiler gives', () => {
  const { message } = failure({ 'order.bb': schema.replace('string tenant', 'strng tenant') });
  expect(`${message}\n`).toBe(block('bdl.md', 'text'));
});

it('shows the tree that inspect draws', async () => {
  const [line, ...tree] = block('cli.md', 'console').trimEnd().split('\n');
  const path = join(folderOf({ 'order.bb': schema }), 'order.bb');
  const { output } = await run(['inspect', '--schema', path, '--bag', '7=Order', line.split("'")[1]]);
  expect(output).toEqual(tree);
});

it('shows the reply that inspect draws', async () => {
  const [line, ...tree] = block('cli.md', 'console', 2).trimEnd().split('\n');
  expect(await run(['inspect', line.split("'")[1]])).toEqual({ output: tree, errors: [], status: 0 });
});
