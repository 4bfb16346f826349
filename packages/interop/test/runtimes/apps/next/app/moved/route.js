import { baggageHandler } from 'baggage-plane/fetch';
import { redirect } from 'next/navigation';

export const GET = baggageHandler(() => redirect('/work'));
