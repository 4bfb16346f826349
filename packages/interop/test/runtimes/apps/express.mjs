import axios from 'axios';
import express from 'express';

const server = express()
  .get('/work', async (request, response) => response.send((await axios.get(request.query.url)).data))
  .listen(0, '127.0.0.1', () => console.log(`127.0.0.1:${server.address().port}`));
