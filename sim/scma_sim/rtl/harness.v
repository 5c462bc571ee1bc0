// Streams inputs.hex through `core` and records what comes out, with no Python in the clock loop.
// Each line of outputs.txt is a clock, counted from the first input, and a payload.
`timescale 1ns / 1ps

module harness;
    reg clk = 0;
    always #1 clk = ~clk;

    reg [63:0] clock = 0, started = 0, idle = 0, patience, linger, away_until;
    integer inputs, outputs, wanted, stalls, status, given = 0;
    reg [31:0] noise, moods = 0;
    // For a core whose input never waits, in 256ths of a clock: the time between inputs, and that to the next one.
    integer spacing, due = 0;

    reg rst = 1, i_valid = 0, o_ready = 0, begun = 0;
    reg [`INPUT_BITS-1:0] i_payload = 0, next_payload;
    wire [`OUTPUT_BITS-1:0] o_payload;
    wire i_ready, o_valid;

    core core (
        .clk(clk), .rst(rst),
        .i__valid(i_valid), .i__ready(i_ready), .i__payload(i_payload),
        .o__valid(o_valid), .o__ready(o_ready), .o__payload(o_payload)
    );

    initial begin
        status = $value$plusargs("outputs=%d", wanted);
        status = $value$plusargs("stalls=%d", stalls);
        status = $value$plusargs("seed=%d", noise);
        status = $value$plusargs("patience=%d", patience);
        status = $value$plusargs("linger=%d", linger);
        if (!$value$plusargs("spacing=%d", spacing)) spacing = 0;
        if (!$value$plusargs("away_until=%d", away_until)) away_until = 0;
        inputs = $fopen("inputs.hex", "r");
        outputs = $fopen("outputs.txt", "w");
    end

`ifdef TRACED
    // A whole run's waveform would take gigabytes, so only one word's way through the core is kept.
    integer trace_from, trace_to, taken = 0;
    reg tracing = 0, waiting = 0;
    initial waiting = $value$plusargs("trace_from=%d", trace_from) && $value$plusargs("trace_to=%d", trace_to);
    always @(negedge clk) begin
        if (i_valid && i_ready) taken <= taken + 1;
        if (waiting && (taken >= trace_from || idle + 2 > patience || given >= trace_to)) begin
            waiting <= 0;
            tracing <= 1;
            $dumpfile("waveform.vcd");
            $dumpvars;
        end
        if (tracing && given > trace_to) begin
            $fflush(outputs);
            $finish;
        end
    end
`endif

    function [31:0] xorshift(input [31:0] state);
        begin
            xorshift = state ^ (state << 13);
            xorshift = xorshift ^ (xorshift >> 17);
            xorshift = xorshift ^ (xorshift << 5);
        end
    endfunction

    // A side keeps one mood for a while: never stalled, half the time, mostly, or throughout.
    function goes(input [2:0] mood, input [3:0] dice);
        goes = stalls == 0 || mood < 3 || (mood < 6 && dice[0]) || (mood == 6 && dice == 0);
    endfunction

    always @(posedge clk) begin
        clock <= clock + 1;
        noise <= xorshift(noise);
        // So that a short run sees stalls too, it starts with the reader away, and its first moods are brief.
        if (clock == 0) moods <= 6'o73;
        else if (clock[9:0] == 0 || (clock[6:0] == 0 && clock >= 384 && clock < 4096)) moods <= noise;
        if (clock == 3) rst <= 0;

        if (!rst) begin
            if (i_valid && i_ready && !begun) begin
                begun <= 1;
                started <= clock;
            end
            if (!i_valid || i_ready) begin
                status = 0;
                if (due < 256 && goes(moods[2:0], noise[3:0])) status = $fscanf(inputs, "%h\n", next_payload);
                if (status == 1 && spacing != 0) due <= due + spacing - 256;
                else if (due >= 256) due <= due - 256;
                i_valid <= status == 1;
                // What is not valid must not matter.
                i_payload <= status == 1 ? next_payload : ~i_payload;
            end
            o_ready <= clock >= away_until && goes(moods[5:3], noise[7:4]);

            idle <= spacing != 0 && i_valid ? 0 : idle + 1;
            if (o_valid && o_ready) begin
                $fwrite(outputs, "%0d %h\n", clock - started, o_payload);
                given <= given + 1;
                idle <= 0;
            end
            // It runs on a little after the last answer, to catch one too many.
            if (given > wanted || idle > (given == wanted ? linger : patience)) begin
                $fclose(outputs);
                $finish;
            end
        end
    end
endmodule
