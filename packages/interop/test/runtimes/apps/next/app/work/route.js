import { baggageFetch, baggageHandler } from 'baggage-plane/fetch';

export const GET = baggageHandler((request) => baggageFetch(request.nextUrl.searchParams.get('url')));
