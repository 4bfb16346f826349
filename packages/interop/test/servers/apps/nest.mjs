import 'reflect-metadata';
import { Body, Controller, HttpCode, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { work } from './work.mjs';

class Work {
  post(given) {
    return work(given);
  }
}
class App {}

// What TypeScript's decorators compile to.
const method = [Work.prototype, 'post', Object.getOwnPropertyDescriptor(Work.prototype, 'post')];
Body('given')(Work.prototype, 'post', 0);
HttpCode(200)(...method);
Post()(...method);
Controller()(Work);
Module({ controllers: [Work] })(App);

const app = await NestFactory.create(App, { logger: false });
console.log((await app.listen(0, '127.0.0.1')).address().port);
