import * as undici from 'undici';
import { undiciCases } from './undici-cases';

undiciCases('undici', undici);
