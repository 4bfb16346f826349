#!/usr/bin/env node
import { run } from './run';

const CHUNK_LENGTH = 65_536;

function* chunksOf(lines: Iterable<string>): Iterable<string> {
  let chunk = '';
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

async function write(stream: NodeJS.WriteStream, lines: Iterable<string>): Promise<boolean> {
  stream.on('error', () => {});
  for (const chunk of chunksOf(lines)) {
    const error = await new Promise<Error | null | undefined>((resolve) => stream.write(chunk, resolve));
    // A reader such as `head` may leave early, which is no failure of ours.
    if (error) return (error as NodeJS.ErrnoException).code === 'EPIPE';
  }
  return true;
}

async function main(): Promise<void> {
  const { output, errors, status } = await run(process.argv.slice(2));
  const written = await write(process.stdout, output);
  await write(process.stderr, written ? errors : [...errors, 'Cannot write to standard output']);
  // A provider that `config` loaded may have left a timer or a socket open.
  process.exit(written ? status : 1);
}

void main();
