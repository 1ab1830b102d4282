import { WebSocketServer } from 'ws';
import { announce, HOST } from '../shared/app.js';
import { Note } from '../shared/application.js';

const server = new WebSocketServer({ port: 0, host: HOST }, () => announce(server));
server.on('connection', (socket) => {
  socket.on('error', () => {});
  socket.on('message', (bytes) => {
    const { data, error } = Note.safeParse(JSON.parse(bytes));
    if (error) socket.close(1007);
    else socket.send(JSON.stringify(data));
  });
});
