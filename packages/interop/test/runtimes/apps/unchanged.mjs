/** A handler that knows nothing of baggage. */
export async function work(request) {
  const url = new URL(request.url).searchParams.get('url');
  if (url === null) throw new Error('failed on purpose');
  return new Response(await (await fetch(url)).text());
}
