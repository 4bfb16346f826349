import { baggageFetch, baggageHandler } from 'baggage-plane/fetch';

export const GET = baggageHandler(async (request) => {
  const response = await baggageFetch(request.nextUrl.searchParams.get('url'), { cache: 'force-cache' });
  return new Response(await response.text());
});
