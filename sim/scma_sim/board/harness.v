// A board around `top`: an oscillator, and the host's end of the serial line, which sends and receives at once.
// Each line of standard input is a command and its value. Time passes only while a command waits.
`timescale 1ns / 1ps

module harness;
    localparam HALF_PERIOD = 10, QUIET_BITS = 40, BUFFER = 1 << 16, FLAG = 8'h7e;
    localparam STDIN = 32'h8000_0000, SEND = 0, LISTEN = 1, PRESS = 2, SET_BAUD = 3, SET_TURNAROUND = 4, COUNT = 5;
    // A period of the oscillator is always 20 ns here, so a second is stretched to match.
    localparam real SECOND = 2.0 * HALF_PERIOD * `OSCILLATOR_HZ, QUIET = QUIET_BITS * SECOND / `BAUD;

    reg oscillator = 0, reset_button = 0, uart_rx = 1;
    wire uart_tx;
    always #HALF_PERIOD oscillator = ~oscillator;
    top top (.oscillator(oscillator), .reset_button(reset_button), .uart_rx(uart_rx), .uart_tx(uart_tx));

    real bit_time = SECOND / `BAUD, turnaround = 0, last_busy = 0;

    reg [7:0] received, previous = FLAG;
    integer frames = 0;
    always begin
        @(negedge uart_tx) last_busy = $realtime;
        #(bit_time / 2);
        repeat (8) #(bit_time) received = {uart_tx, received[7:1]};
        #(bit_time) if (uart_tx) begin
            $write("%h", received);
            if (received == FLAG && previous != FLAG) frames = frames + 1;
            previous = received;
        end
    end

    // The whole of a USB adapter's turnaround is spent here, on the way to the board.
    reg [7:0] buffer [0:BUFFER - 1];
    real due [0:BUFFER - 1];
    reg [9:0] bits;
    integer written = 0, sent = 0, place;
    always begin
        if (sent != written && $realtime >= due[sent % BUFFER]) begin
            bits = {1'b1, buffer[sent % BUFFER], 1'b0};
            for (place = 0; place < 10; place = place + 1) begin
                uart_rx = bits[place];
                #(bit_time);
            end
            last_busy = $realtime;
            sent = sent + 1;
        end else #(bit_time);
    end

    integer command, value, known = 0;
    initial begin
        #(QUIET);
        while ($fscanf(STDIN, "%d %d", command, value) == 2) begin
            if (command == SEND) begin
                buffer[written % BUFFER] = value[7:0];
                due[written % BUFFER] = $realtime + turnaround;
                written = written + 1;
            end else if (command == LISTEN) begin
                // Until a frame ends, or the line has been quiet both ways.
                last_busy = $realtime;
                while (frames == known && (sent != written || $realtime < last_busy + QUIET)) #(bit_time);
                known = frames;
                $write("\n");
                $fflush;
            end else if (command == PRESS) begin
                reset_button = 1;
                #(value) reset_button = 0;
                #(QUIET);
            end else if (command == SET_BAUD) begin
                while (sent != written || $realtime < last_busy + QUIET) #(bit_time);
                bit_time = SECOND / value;
            end else if (command == SET_TURNAROUND) begin
                turnaround = value * 1e-6 * SECOND;
            end else if (command == COUNT) begin
                $write(" %0d\n", $time / (2 * HALF_PERIOD));
                $fflush;
            end
        end
        $finish;
    end
endmodule
