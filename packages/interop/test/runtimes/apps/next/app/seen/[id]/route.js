import { Items } from 'baggage-plane';
import { baggageHandler } from 'baggage-plane/fetch';
import { headers } from 'next/headers';

export const GET = baggageHandler(
  async (request, { params }) =>
    Response.json({
      id: (await params).id,
      path: request.nextUrl.pathname,
      header: request.headers.get('baggage'),
      clone: request.clone().headers.get('baggage'),
      stored: (await headers()).get('baggage'),
      items: Items.entries(),
    }),
  { accept: ['tenant'] },
);
